import { trackingReads } from '../formats/text.js';
import { codeIn, type DynamicsSetup } from '../sampling/descriptions.js';
import { noticesOnDpdStep } from '../setup/dpd-step.js';
import { openSource, type Source } from '../setup/source.js';

/** For every call that reads a setup. */
export interface SetupOptions {
  /** Told of each thing that was chosen or left out without being a mistake, such as a PDB file's further models. */
  onNotice?: (notice: string) => void;
}

/** The files that a setup was made from. */
export interface Inputs {
  readonly setupFile: string | undefined;
  readonly files: readonly string[];
}

/** Opens and resolves a setup, and passes on its notices. `text` is that of its file, if it has one. */
export async function loadSetup<Resolved extends { notices: string[]; setup?: DynamicsSetup }>(
  setup: unknown,
  resolve: (source: Source) => Promise<Resolved>,
  { onNotice }: SetupOptions,
): Promise<Resolved & { text: string; inputs: Inputs }> {
  const [[source, resolved], files] = await trackingReads(async () => {
    const opened = await openSource(setup);
    return [opened, await resolve(opened)] as const;
  });
  for (const [, { module }] of resolved.setup ? codeIn(resolved.setup) : [])
    if (module !== undefined) files.push(module);
  const onStep = resolved.setup ? noticesOnDpdStep(resolved.setup) : [];
  for (const notice of [...(source.notices ?? []), ...resolved.notices, ...onStep])
    onNotice?.(notice);
  const setupFile = typeof setup === 'string' ? setup : undefined;
  return { ...resolved, text: source.text, inputs: { setupFile, files } };
}
