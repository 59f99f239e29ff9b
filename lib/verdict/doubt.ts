/** The likely cause of a doubt. docs/verdict.md says what to do about each. Later versions may add more. */
export type DoubtCause =
  | 'too-short'
  | 'few-paths'
  | 'length-limit'
  | 'blow-up'
  | 'intermediate-state'
  | 'poor-order-parameter'
  | 'second-channel'
  | 'interfaces'
  | 'moves'
  | 'windows'
  | 'region'
  | 'fit';

/** Something in a run that speaks against its result. */
export interface Doubt {
  readonly cause: DoubtCause;
  /**
   * More sampling may mend a `temporary` doubt. Only another setup mends the others. With a `lasting` one
   * a run still goes on to its error target, as a rough guide; with a `fatal` one that would be no use.
   */
  readonly severity: 'temporary' | 'lasting' | 'fatal';
  /** What was seen, and what to do. */
  readonly message: string;
}

const SEVERITIES = ['fatal', 'lasting', 'temporary'] as const;

export function gravest(doubts: readonly Doubt[]): Doubt['severity'] {
  return SEVERITIES.find((one) => doubts.some(({ severity }) => severity === one)) ?? 'temporary';
}

/** Whether it says no more than that there are too few samples. */
export function asksForTime({ cause, severity }: Doubt): boolean {
  return severity === 'temporary' && ['too-short', 'few-paths', 'interfaces'].includes(cause);
}

/** A network of many states may have one doubt many times over. */
const SHOWN_PER_CAUSE = 3;

/** The messages of doubts, the gravest first. */
export function warningsOf(doubts: readonly Doubt[]): string[] {
  const ordered = SEVERITIES.flatMap((severity) =>
    doubts.filter((doubt) => doubt.severity === severity),
  );
  const counts = new Map<DoubtCause, number>();
  const shown = ordered.filter(({ cause }) => {
    counts.set(cause, (counts.get(cause) ?? 0) + 1);
    return (counts.get(cause) ?? 0) <= SHOWN_PER_CAUSE;
  });
  const hidden = ordered.length - shown.length;
  return [
    ...shown.map(({ message }) => message),
    ...(hidden > 0 ? [`${hidden} more doubt(s) like these are under "doubts" in the JSON.`] : []),
  ];
}
