// Whether the JSON in a run file can be that of a run. Only files without checksums need this.
import { z } from 'zod';

import { formatPlace, type Place } from '../support/errors.js';
import type { Contents } from './format.js';
import type { Legend, SurveyLegend } from './legend.js';

const index = z.int().min(0);
const indices = z.array(index);
const numbers = z.array(z.number());
const names = z.array(z.string());
const positive = z.number().positive();
const pair = z.tuple([z.number(), z.number()]);

const frameShape = z.object({ particles: index.min(1), dimensions: index.min(1).max(3) });
const anyRun = frameShape.extend({
  cvs: names,
  frameTime: positive,
  timeUnit: z.string(),
  maxFrames: positive,
  states: names,
});

const pathRun = anyRun.extend({
  method: z.string(),
  ensembles: names.min(1),
  transitions: z.array(
    z.object({
      from: index,
      to: indices,
      interfaces: z.object({
        cv: z.string(),
        rising: z.boolean(),
        first: z.number().nullable(),
        later: numbers,
      }),
      plus: indices.min(1),
      minus: index.nullable(),
      outer: index.nullable(),
    }),
  ),
  tps: z.object({ ensemble: index, channels: z.array(indices.length(2)) }).optional(),
  hasFluxRun: z.boolean(),
  movers: names,
  groups: names,
  outcomes: names,
});

const survey = anyRun.extend({
  survey: z.enum(['umbrella', 's-shooting', 'committor']),
  umbrella: z
    .object({
      cv: z.string(),
      range: pair,
      period: z.number().min(0),
      centers: numbers.min(2),
      spring: positive,
      kT: positive,
    })
    .optional(),
  correlation: z
    .object({ lags: indices.min(1), fit: indices.length(2), regionOver: numbers.optional() })
    .optional(),
  points: z.object({ count: index, given: index }).optional(),
  committor: z.object({ to: index, band: pair, indices, values: z.array(numbers) }).optional(),
});

const invocations = z.array(
  z.object({
    limits: z.object({}),
    seconds: z.number(),
    parallel: z.object({ chains: index, moves: index, threads: index }).optional(),
    platform: z.object({ name: z.string() }).optional(),
    pilot: z
      .object({
        interfaces: z.array(z.object({ from: z.string(), cv: z.string(), values: numbers })),
        mdSteps: index,
        seconds: z.number(),
      })
      .optional(),
  }),
);

function isCoherentRun({ states, ensembles, transitions, tps, movers, groups }: Legend): boolean {
  const ofStates = transitions.flatMap(({ from, to }) => [from, ...to]);
  const ladders = transitions.map(({ plus, outer }) => (outer === null ? plus : [...plus, outer]));
  const ofEnsembles = [...ladders.flat(), ...transitions.map(({ minus }) => minus ?? 0)];
  return (
    (transitions.length > 0 || tps !== undefined) &&
    [...ofStates, ...(tps?.channels.flat() ?? [])].every((state) => state < states.length) &&
    [...ofEnsembles, tps?.ensemble ?? 0].every((ensemble) => ensemble < ensembles.length) &&
    ladders.every((ladder, i) => ladder.length === 1 + transitions[i].interfaces.later.length) &&
    groups.length === movers.length
  );
}

function isCoherentSurvey(legend: SurveyLegend): boolean {
  const { survey: method, umbrella, correlation, committor, points, states } = legend;
  if (!{ umbrella, 's-shooting': correlation, committor }[method]) return false;
  if (umbrella) {
    // The bins of the analysis follow from the range and the spacing.
    const { range, centers } = umbrella;
    const spacing = centers[1] - centers[0];
    const isEven = centers.every((c, i) => Math.abs((c - centers[0]) / spacing - i) < 0.01);
    const spacings = Math.round((range[1] - range[0]) / spacing);
    if (!isEven || !(spacings === centers.length || spacings === centers.length - 1)) return false;
  }
  if (correlation?.fit.some((lag) => lag >= correlation.lags.length)) return false;
  return (
    !committor ||
    (committor.to < states.length &&
      [committor.indices, committor.values].every(({ length }) => length === points?.count))
  );
}

function faultOf(name: string, schema: z.ZodType, value: unknown): string | undefined {
  const issue = schema.safeParse(value).error?.issues[0];
  return issue && `/${name} has no valid "${formatPlace(issue.path as Place)}"`;
}

/** What is wrong with them, if anything. */
export function faultOfContents(contents: Contents): string | undefined {
  const { legend } = contents;
  const isRun = Object.keys(legend).length > Object.keys(frameShape.shape).length;
  const schema = 'survey' in legend ? survey : isRun ? pathRun : frameShape;
  const fault =
    faultOf('legend', schema, legend) ?? faultOf('invocations', invocations, contents.invocations);
  if (fault) return fault;
  const isCoherent =
    'survey' in legend ? isCoherentSurvey(legend) : !('method' in legend) || isCoherentRun(legend);
  return isCoherent ? undefined : 'the parts of /legend do not fit together';
}
