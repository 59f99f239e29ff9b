// XML as a tree of elements that know their lines. Text between tags is not kept.
import { SaxesParser } from 'saxes';

import { hasMoreThan, lineAt } from '../formats/encodings.js';
import { namingOtherFormats, textFormatOf, wrongFormat } from '../formats/other-formats.js';
import { readText } from '../formats/text.js';
import { RarepathError } from '../support/errors.js';
import { clipped, keywordOf } from '../support/words.js';
import { adviceOnNumber, decimal } from '../units/numerals.js';

const MAX_DEPTH = 64;
const MAX_TAGS = 10_000_000;
const MAX_ATTRIBUTES = 1000;
/** Well below the most entries that a Map can hold. */
const MAX_SHARED = 2 ** 22;

/** The tags of OpenMM that we read or look out for. In another letter case they are taken for these. */
const TAGS =
  `ForceField Info Include AtomTypes Type Residues Residue Atom Bond ExternalBond VirtualSite
  Patches Patch HarmonicBondForce HarmonicAngleForce Angle PeriodicTorsionForce Proper Improper
  NonbondedForce UseAttributeFromResidue System PeriodicBoxVectors A B C Particles Particle Constraints
  Constraint Forces Force Bonds Angles Torsions Torsion Exceptions Exception GlobalParameters
  ParticleOffsets ExceptionOffsets`.split(/\s+/);

const ROOTS = new Map([
  ['ForceField', '. Give a force field as "forceField".'],
  ['System', '. Give a serialised System as "openmmSystem".'],
]);

const ENTITIES =
  'Entities that a file defines are not expanded: write their text, and "&amp;" for "&".';
const NO_CHILDREN: readonly XmlElement[] = [];

export class XmlElement {
  children = NO_CHILDREN;

  constructor(
    readonly tag: string,
    private readonly attributes: Readonly<Record<string, string | undefined>>,
    private readonly file: string,
    private readonly line: number,
  ) {}

  /** `file:line` */
  get place(): string {
    return `${this.file}:${this.line}`;
  }

  mistake(problem: string): RarepathError {
    return new RarepathError(`${this.place}: ${problem}`);
  }

  all(tag: string): XmlElement[] {
    return this.children.filter((child) => child.tag === tag);
  }

  one(tag: string): XmlElement {
    const [first, second] = this.all(tag) as (XmlElement | undefined)[];
    if (!first) throw this.mistake(`<${this.tag}> has no <${tag}>`);
    if (second) throw second.mistake(`<${this.tag}> has a second <${tag}>`);
    return first;
  }

  /** The children, which must all have one of these tags. */
  only(...tags: string[]): readonly XmlElement[] {
    const other = this.children.find(({ tag }) => !tags.includes(tag));
    if (other) throw other.mistake(`<${other.tag}> is not supported in <${this.tag}>`);
    return this.children;
  }

  /** As `only`, for children that hold nothing. An entry within another would otherwise be lost. */
  leaves(...tags: string[]): readonly XmlElement[] {
    for (const child of this.only(...tags)) child.only();
    return this.children;
  }

  /** The name may be in any letter case. */
  optional(name: string): string | undefined {
    const { attributes } = this;
    return attributes[name] ?? attributes[keywordOf(name, Object.keys(attributes)) ?? name];
  }

  has(name: string): boolean {
    return this.optional(name) !== undefined;
  }

  text(name: string): string {
    const value = this.optional(name);
    if (value === undefined) throw this.mistake(`<${this.tag}> lacks the attribute "${name}"`);
    return value;
  }

  number(name: string): number {
    return this.numeric(name, 'a number', Number.isFinite);
  }

  positive(name: string): number {
    return this.numeric(name, 'a positive number', (x) => x > 0 && x < Infinity);
  }

  notNegative(name: string): number {
    return this.numeric(name, 'a number of 0 or more', (x) => x >= 0 && x < Infinity);
  }

  /** A whole number from 0 up to, but not with, `limit`. */
  whole(name: string, limit = 2 ** 31): number {
    const what = `a whole number from 0 to ${limit - 1}`;
    return this.numeric(name, what, (x) => Number.isInteger(x) && x >= 0 && x < limit);
  }

  flag(name: string): boolean | undefined {
    const value = this.optional(name)?.trim();
    if (value === undefined) return undefined;
    if (!/^(true|false|0|1)$/i.test(value)) throw this.badValue(name, 'true or false');
    return /^(true|1)$/i.test(value);
  }

  private numeric(name: string, what: string, fits: (value: number) => boolean): number {
    const value = decimal(this.text(name));
    if (fits(value)) return value;
    throw this.badValue(name, what);
  }

  private badValue(name: string, what: string): RarepathError {
    const text = this.text(name);
    return this.mistake(
      `"${name}" of <${this.tag}> should be ${what}, but is "${clipped(text)}"${adviceOnNumber(text)}`,
    );
  }
}

/** The root element of a file, which must have this tag. */
export async function readXml(file: string, tag: 'ForceField' | 'System'): Promise<XmlElement> {
  const text = await readText(file);
  const root = namingOtherFormats(text, file, '.xml', () => parseXml(text, file));
  if (root.tag === tag) return root;
  const advice = ROOTS.get(root.tag);
  const format = advice ? undefined : textFormatOf(text);
  if (format && format.extension !== '.xml') throw wrongFormat(file, format);
  throw root.mistake(`expected <${tag}>, but got <${root.tag}>${advice ?? ''}`);
}

/** No DTD is read, so an entity can reach no other file. */
function parseXml(text: string, file: string): XmlElement {
  if (hasMoreThan(MAX_TAGS, '<', text))
    throw new RarepathError(`${file}: it has over ${MAX_TAGS} tags`);
  const parser = new SaxesParser();
  const open: XmlElement[] = [];
  const levels: XmlElement[][] = [[]];
  const start = Math.max(0, text.search(/\S/));
  const blankLines = lineAt(text, start) - 1;
  const texts = new Map<string, string>();
  const shared = (value: string): string => {
    if (texts.size < MAX_SHARED && !texts.has(value)) texts.set(value, value);
    return texts.get(value) ?? value;
  };
  let [line, attributeCount] = [1, 0];
  const refuse = (problem: string): never => {
    throw new RarepathError(`${file}:${parser.line + blankLines}: ${problem}`);
  };
  parser.on('error', ({ message }) => {
    const cause = message.replace(/^\d+:\d+: /, '');
    const advice = cause.includes('entity') ? ` ${ENTITIES}` : '';
    refuse(`not valid XML: ${cause}${advice}`);
  });
  parser.on('opentagstart', () => {
    // The parser has read one character past the name, which may be the end of the line.
    line = parser.line + blankLines - (parser.column === 0 ? 1 : 0);
    attributeCount = 0;
    if (open.length >= MAX_DEPTH) refuse(`elements are nested over ${MAX_DEPTH} deep`);
  });
  parser.on('attribute', () => {
    if (++attributeCount > MAX_ATTRIBUTES)
      refuse(`an element has over ${MAX_ATTRIBUTES} attributes`);
  });
  parser.on('opentag', ({ name, attributes }) => {
    // The parser's attributes are a hash table. A plain copy with shared texts takes a fraction of the memory.
    const copy = Object.entries(attributes).map(([key, value]) => [key, shared(value)] as const);
    const tag = keywordOf(name, TAGS) ?? shared(name);
    const element = new XmlElement(tag, Object.fromEntries(copy), file, line);
    levels[open.length].push(element);
    open.push(element);
    levels.push([]);
  });
  parser.on('closetag', () => {
    const [element, children] = [open.pop(), levels.pop()];
    if (element && children?.length) element.children = children;
  });
  parser.write(text.slice(start)).close();
  return levels[0][0];
}
