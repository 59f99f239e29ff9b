import { pathToFileURL } from 'node:url';

import { codeOf, formatPlace, messageOf, type Place, RarepathError, suggest } from './errors.js';

/** A user's function: named by module and export, so that workers can load it, or given as it is. */
export interface CodeReference<Code> {
  module?: string;
  export?: string;
  function?: Code;
}

/** The function that a reference names. `module` must be an absolute path. */
export async function loadCode<Code>(reference: CodeReference<Code>, place: Place): Promise<Code> {
  const { module, export: name = 'default' } = reference;
  if (reference.function) return reference.function;
  const fail = (problem: string): never => {
    throw new RarepathError(`${formatPlace(place)}: ${problem}`);
  };
  if (module === undefined) return fail('it names no module');
  const exports = (await import(pathToFileURL(module).href).catch((error: unknown) => {
    const advice =
      codeOf(error) === 'ERR_UNKNOWN_FILE_EXTENSION' ? '. Compile it to JavaScript first.' : '';
    return fail(`cannot load ${module}: ${messageOf(error)}${advice}`);
  })) as Record<string, unknown>;
  if (typeof exports[name] === 'function') return exports[name] as Code;
  const functions = Object.keys(exports).filter((key) => typeof exports[key] === 'function');
  return fail(`${module} exports no function "${name}". ${suggest(name, functions)}`);
}
