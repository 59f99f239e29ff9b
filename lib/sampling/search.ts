import { Cancelled } from '../support/errors.js';

/** Work that pauses after each trajectory and says where it is, so that the event loop can turn. */
export type Search<T> = Generator<string, T, undefined>;

export function finish<T>(search: Search<T>): T {
  for (;;) {
    const { done, value } = search.next();
    if (done) return value;
  }
}

/** Goes on for about `seconds`, and says where it is. Undefined once it has ended or is cancelled. */
export function advanceSearch(search: Search<void>, seconds: number): string | undefined {
  const deadline = performance.now() + 1000 * seconds;
  try {
    for (;;) {
      const stage = search.next().value ?? undefined;
      if (stage === undefined || performance.now() >= deadline) return stage;
    }
  } catch (error) {
    if (error instanceof Cancelled) return undefined;
    throw error;
  }
}

export const BLOW_UP_ADVICE =
  'Lower engine.timestep or set engine.minimize, and check that no particles overlap and that every formula is defined.';
