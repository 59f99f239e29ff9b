import { z } from 'zod';

import { list, mapping, type Pending, quantity, text } from './schema-parts.js';

type VolumeOf<Bound> =
  | { cv: string; min?: Bound; max?: Bound; period?: Bound }
  | { and: VolumeOf<Bound>[] }
  | { or: VolumeOf<Bound>[] }
  | { not: VolumeOf<Bound> };

export const volume: z.ZodType<VolumeOf<number | Pending>, VolumeOf<number | string>> = z.lazy(() =>
  mapping({
    cv: text.optional(),
    min: quantity(undefined).optional().describe('Included.'),
    max: quantity(undefined).optional().describe('Not included.'),
    period: quantity(undefined, 'positive').optional(),
    and: list(volume, 1).optional(),
    or: list(volume, 1).optional(),
    not: volume.optional(),
  }).refine((given) => {
    const keys = Object.entries<unknown>(given).flatMap(([key, value]) =>
      value === undefined ? [] : key,
    );
    const operators = keys.filter((key) => ['and', 'or', 'not'].includes(key)).length;
    return given.cv === undefined ? operators === 1 && keys.length === 1 : operators === 0;
  }, 'give "cv" with "min" or "max", or else just one of "and", "or" and "not"'),
) as z.ZodType<VolumeOf<number | Pending>, VolumeOf<number | string>>;
