import type { Volume } from '../volumes/volume.js';

/** The definition of an ensemble, as it was written. */
export type Rule =
  | { readonly type: 'allIn' | 'partIn'; readonly volume: Volume }
  | { readonly type: 'length'; readonly min: number; readonly max: number }
  | { readonly type: 'optional' | 'complement'; readonly part: Rule }
  | { readonly type: 'sequence' | 'union' | 'intersection'; readonly parts: readonly Rule[] };

export function describeRule(rule: Rule): string {
  if ('volume' in rule) return `${rule.type}(${rule.volume.toString()})`;
  if ('part' in rule) return `${rule.type}(${describeRule(rule.part)})`;
  if ('parts' in rule) return `${rule.type}(${rule.parts.map(describeRule).join(', ')})`;
  return rule.min === rule.max ? `length(${rule.min})` : `length(${rule.min} to ${rule.max})`;
}

export function volumesOf(rule: Rule): Volume[] {
  if ('volume' in rule) return [rule.volume];
  if ('part' in rule) return volumesOf(rule.part);
  return 'parts' in rule ? rule.parts.flatMap(volumesOf) : [];
}
