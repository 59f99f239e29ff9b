/** Work that pauses after each trajectory and says where it is, so that the event loop can turn. */
export type Search<T> = Generator<string, T, undefined>;

export function finish<T>(search: Search<T>): T {
  for (;;) {
    const { done, value } = search.next();
    if (done) return value;
  }
}

export const BLOW_UP_ADVICE =
  'Lower engine.timestep or set engine.minimize, and check that no particles overlap and that every formula is defined.';
