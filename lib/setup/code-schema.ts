// How a setup refers to the user's own code.
import { z } from 'zod';

import type { CodeReference } from '../support/user-code.js';
import { expecting, mapping, text } from './schema-parts.js';

export function closure<Code>(): z.ZodType<Code, Code> {
  return z.custom<Code>((value) => typeof value === 'function', expecting('a function'));
}

export const moduleShape = {
  module: text.optional().describe('A JavaScript module, relative to the setup file.'),
  export: text.optional().describe('The name of its function; the default export unless given.'),
};

export function code<Code>(): z.ZodType<CodeReference<Code>, Code | CodeReference<Code>> {
  return z.union(
    [
      closure<Code>().transform((given) => ({ function: given })),
      mapping({ ...moduleShape, function: closure<Code>().optional() }),
    ],
    expecting('a mapping with "module" and "export"'),
  );
}
