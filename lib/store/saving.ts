// Engines, CVs, volumes, ensembles, networks, schemes and movers: from objects to records.
import { Ensemble } from '../ensembles/ensemble.js';
import { describeRule, type Rule } from '../ensembles/rule.js';
import { Mover } from '../moves/mover.js';
import { resolveCv } from '../setup/resolve-cv.js';
import { RarepathError, suggest } from '../support/errors.js';
import { Volume } from '../volumes/volume.js';
import type { Naming } from './catalog.js';
import { Copier } from './copying.js';
import { recipeOf } from './mover-recipes.js';
import { cvsNamedIn, NOUNS, type RuleData, type SimulationKind } from './records.js';
import { origins, type SimulationObjects } from './simulation-objects.js';

const SOURCES = {
  engines: 'createEngine, createSampler or a store',
  networks: 'createSampler or a store',
  schemes: 'a store',
};

export function checkName(name: unknown): void {
  if (typeof name !== 'string' || !/^[^\p{Cc}]+$/u.test(name))
    throw new RarepathError('a name is text that is not empty, and holds no control characters');
}

export class Saver {
  constructor(private readonly objects: SimulationObjects) {}

  /** Gives the index of its record. `naming` is for the name that the object brings with it. */
  save(kind: SimulationKind, object: unknown, name?: string, naming: Naming = 'required'): number {
    const { objects } = this;
    if (name !== undefined) checkName(name);
    if (Object(object) !== object) throw new RarepathError(`that is no ${NOUNS[kind]}`);
    const given = object as object;
    const origin = origins.get(given);
    if (origin && origin.kind !== kind)
      throw new RarepathError(`expected: ${NOUNS[kind]}, but got: ${NOUNS[origin.kind]}`);
    const known = objects.indexOf(given);
    if (known !== undefined) return this.checkFixed(kind, known, name);
    const index = origin
      ? new Copier(origin.objects, objects).copy(
          kind,
          origin.index,
          name ? 'required' : naming,
          name,
        )
      : this.describe(kind, given, name);
    // A description stays the caller's to change, so it is not what loads.
    if (kind === 'cvs' && !origin) return index;
    // What comes from elsewhere refers to the CVs and objects of that place, so a copy loads here.
    if (origin) objects.alias(given, index);
    else objects.register(kind, index, given);
    return index;
  }

  private checkFixed(kind: SimulationKind, index: number, name: string | undefined): number {
    const { name: fixed } = this.objects.catalog.entries(kind)[index];
    if (name === undefined || name === fixed) return index;
    const how = fixed === undefined ? 'without a name' : `as "${fixed}"`;
    throw new RarepathError(`that ${NOUNS[kind]} was saved ${how}, and a name is fixed once saved`);
  }

  private describe(kind: SimulationKind, object: object, name: string | undefined): number {
    const { catalog, evaluator } = this.objects;
    if (kind === 'cvs') {
      if (name === undefined) throw new RarepathError('a CV needs a name');
      const { code, description } = resolveCv(name, object, evaluator.system, {
        ...catalog.setup,
        cvs: catalog.cvs,
      });
      const index = catalog.add('cvs', description, name);
      if (code && (evaluator.functions.get(name) ?? code) !== code)
        throw new RarepathError(`${catalog.label} has a different CV named "${name}" already`);
      if (code) catalog.remember(evaluator.functions, name, code);
      return index;
    }
    if (kind === 'volumes' && object instanceof Volume) {
      this.checkCvs(object.description);
      return catalog.add('volumes', finite(object.description), name);
    }
    if (kind === 'ensembles' && object instanceof Ensemble) {
      const label = object.name === describeRule(object.rule) ? undefined : object.name;
      const data = { rule: this.describeRule(object.rule), label };
      return catalog.add('ensembles', data, name ?? label, name ? 'required' : 'shared');
    }
    if (kind === 'movers' && object instanceof Mover) {
      const recipe = recipeOf(object);
      this.checkCvs(recipe);
      const ensembles = object.submovers.length > 0 ? [] : object.inputEnsembles;
      const data = {
        recipe,
        name: object.name,
        ensembles: ensembles.map((ensemble) =>
          this.save('ensembles', ensemble, undefined, 'wanted'),
        ),
        submovers: object.submovers.map((mover) => this.save('movers', mover, undefined, 'wanted')),
      };
      return catalog.add('movers', data, name ?? object.name, name ? 'required' : 'shared');
    }
    const advice = kind in SOURCES ? ` from ${SOURCES[kind as keyof typeof SOURCES]}` : '';
    throw new RarepathError(`that is no ${NOUNS[kind]}${advice}`);
  }

  private checkCvs(description: unknown): void {
    const { cvs, label } = this.objects.catalog;
    const unknown = cvsNamedIn(description).find((cv) => !Object.hasOwn(cvs, cv));
    if (unknown !== undefined)
      throw new RarepathError(
        `${label} has no CV named "${unknown}". ${suggest(unknown, Object.keys(cvs))}`,
      );
  }

  private describeRule(rule: Rule): RuleData {
    if ('volume' in rule)
      return { type: rule.type, volume: this.save('volumes', rule.volume, undefined, 'wanted') };
    if ('part' in rule) return { type: rule.type, part: this.describeRule(rule.part) };
    if ('parts' in rule)
      return { type: rule.type, parts: rule.parts.map((part) => this.describeRule(part)) };
    return { ...rule, max: rule.max === Infinity ? null : rule.max };
  }
}

/** JSON has no infinity, and the largest number bounds the same frames. */
function finite<T>(description: T): T {
  const text = JSON.stringify(description, (_, value: unknown) =>
    value === Infinity || value === -Infinity ? Math.sign(value) * Number.MAX_VALUE : value,
  );
  return JSON.parse(text) as T;
}
