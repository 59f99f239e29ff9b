// From YAML to plain data, within limits. JSON is a subset of YAML, so one parser reads both.
import {
  Composer,
  type CST,
  isAlias,
  isMap,
  isScalar,
  isSeq,
  Lexer,
  type ParsedNode,
  Parser,
  type YAMLMap,
  type YAMLSeq,
} from 'yaml';

import { composed } from '../formats/encodings.js';
import { isMapping } from '../support/mappings.js';
import { clipped } from '../support/words.js';
import { DECIMAL_COMMA } from '../units/numerals.js';
import { doubtfulLists } from './spelling.js';
import { MAX_NESTING } from './validate.js';

/** Of keys and values, with each alias counted as all that it stands for. */
const MAX_VALUES = 1_000_000;
/** A long text counts as many values, since an alias repeats all of it. */
const CHARACTERS_PER_VALUE = 32;
/** The parser holds every sign and space in memory, before there is any value to count. */
const MAX_TOKENS = 5 * MAX_VALUES;
const TOO_MANY = `it holds over ${MAX_VALUES} values`;

interface YamlOptions {
  mistake: (offset: number, problem: string) => Error;
  /** Replaces each value that is text. */
  mapText?: (text: string) => string;
}

export interface Yaml {
  readonly data: unknown;
  readonly root: ParsedNode | null;
  /** The node that each alias stands for. */
  readonly targets: ReadonlyMap<unknown, ParsedNode>;
}

function* tokensOf(text: string, { mistake }: YamlOptions): Generator<CST.Token> {
  const parser = new Parser();
  let count = 0;
  for (const lexeme of new Lexer().lex(text)) {
    yield* parser.next(lexeme);
    // The stack also holds the document and a scalar.
    if (parser.stack.length > MAX_NESTING + 2)
      throw mistake(parser.offset, `it is nested over ${MAX_NESTING} deep`);
    if (++count > MAX_TOKENS) throw mistake(parser.offset, TOO_MANY);
  }
  yield* parser.end();
}

/** What editors and web pages do to YAML, which the parser's own messages do not name. */
function adviceOn(text: string, offset: number): string {
  const start = offset > 0 ? text.lastIndexOf('\n', offset - 1) + 1 : 0;
  const line = text.slice(start, offset + 200).split('\n', 1)[0];
  if (/^[ -]*\t/.test(line) && !text.trimStart().startsWith('{'))
    return '. The width of a tab is ambiguous: indent with spaces.';
  if (line.startsWith('```')) return '. Take out the ``` around the setup.';
  if (/^\s*\/[/*]/.test(line)) return '. A comment starts with #.';
  if (line.includes('\u00a0')) return '. The line has a no-break space: write a plain one.';
  if (/[\u2018-\u201e]/.test(line)) return '. The line has typographic quotes: write plain ones.';
  return '';
}

/** The library makes an `Error` of each mistake, and their stacks would take most of the time and memory. */
function withoutStacks<T>(action: () => T): T {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = 0;
  try {
    return action();
  } finally {
    Error.stackTraceLimit = limit;
  }
}

function parseTree(text: string, options: YamlOptions): ParsedNode | null {
  // The library's check of keys takes quadratic time, so `Converter` makes its own.
  const composer = new Composer({ merge: true, uniqueKeys: false, logLevel: 'error' });
  const invalid = (offset: number, cause: string): Error =>
    options.mistake(offset, `not valid YAML or JSON: ${cause}`);
  let root: ParsedNode | null | undefined;
  for (const document of composer.compose(tokensOf(text, options), true, text.length)) {
    if (root !== undefined)
      throw invalid(document.range[0], 'a setup is one document, but a second begins');
    const error = document.errors.at(0) ?? document.warnings.at(0);
    if (error)
      throw invalid(error.pos[0], clipped(error.message, 200) + adviceOn(text, error.pos[0]));
    root = document.contents;
  }
  return root ?? null;
}

/** The two neighbours as one text, if they may be one number with a decimal comma. */
function asOneNumber(text: string, left: unknown, right: unknown): string | undefined {
  if (!isScalar(left) || !isScalar(right) || !left.range || !right.range) return undefined;
  const joined = text.slice(left.range[0], right.range[1]);
  return /^[+-]?\d+,\d+(?![.\d])/.test(joined) ? joined : undefined;
}

/** By item of a list: it and the one before it as one number, if they may be that. */
export function commaNumbersIn(text: string, { items }: YAMLSeq): (string | undefined)[] {
  return items.map((item, i) => asOneNumber(text, items[i - 1], item));
}

/**
 * A number of a list that seems to have a decimal comma. `[0,5]` and `[1,0,0]` are plain lists, but
 * nobody writes one as `[0,5, 1,5]`, `[-0,5]` or `[0,05]`.
 */
function doubtfulNumber(text: string, list: YAMLSeq.Parsed): string | undefined {
  const numbers = commaNumbersIn(text, list);
  const isSpaced = list.items
    .slice(0, -1)
    .some(({ range }) => /^ *, +\S/.test(text.slice(range[1])));
  return numbers.find(
    (number, i) =>
      number && (/^-0,|,0\d|;/.test(number) || (isSpaced && !numbers[i - 1] && !numbers[i + 1])),
  );
}

interface Converted {
  readonly data: unknown;
  readonly size: number;
  readonly height: number;
}

/** In place of the library's `toJS`, whose time grows faster than the number of aliases and merges. */
class Converter {
  readonly targets = new Map<unknown, ParsedNode>();
  /** An anchor has no value yet while its node is being converted. */
  private readonly anchors = new Map<string, { node: ParsedNode; value?: Converted }>();
  private size = 0;
  private height = 0;

  constructor(
    private readonly text: string,
    private readonly options: YamlOptions,
  ) {}

  convert(node: ParsedNode | null, depth: number): unknown {
    if (!node) return null;
    if (isAlias(node)) {
      const { node: target, value } = this.anchors.get(node.source) ?? {};
      if (!target) {
        throw this.mistake(
          node,
          `no anchor "&${clipped(node.source)}" comes before this alias. Text that starts with * needs quotes.`,
        );
      }
      if (!value) throw this.mistake(node, `the alias *${clipped(node.source)} contains itself`);
      this.targets.set(node, target);
      this.count(node, value.size, depth + value.height);
      return value.data;
    }
    const [sizeBefore, heightBefore] = [this.size, this.height];
    const anchor: { node: ParsedNode; value?: Converted } = { node };
    if (node.anchor) this.anchors.set(node.anchor, anchor);
    this.height = 0;
    const length = isScalar(node) && typeof node.value === 'string' ? node.value.length : 0;
    this.count(node, 1 + Math.floor(length / CHARACTERS_PER_VALUE), depth);
    const data = this.dataOf(node, depth);
    anchor.value = { data, size: this.size - sizeBefore, height: this.height - depth };
    this.height = Math.max(this.height, heightBefore);
    return data;
  }

  private dataOf(node: ParsedNode, depth: number): unknown {
    if (isScalar(node)) {
      const { value } = node;
      if (typeof value !== 'string') return value;
      // An escape such as \u0301 may have decomposed an accent.
      const text = composed(value);
      return this.options.mapText?.(text) ?? text;
    }
    if (node.tag && !/:(map|seq)$/.test(node.tag))
      throw this.mistake(node, `the tag ${node.tag} is not supported`);
    return isSeq(node) ? this.listOf(node, depth) : isMap(node) && this.mappingOf(node, depth);
  }

  private listOf(node: YAMLSeq.Parsed, depth: number): unknown[] {
    const list = node.items.map((item) => this.convert(item, depth + 1));
    const number = node.flow ? doubtfulNumber(this.text, node) : undefined;
    if (number) {
      const doubt = `"${clipped(number)}" may be one number or two. ${DECIMAL_COMMA} Between numbers, put a space after each comma.`;
      doubtfulLists.set(list, doubt);
    }
    return list;
  }

  private mappingOf(node: YAMLMap.Parsed, depth: number): object {
    const [own, merged] = [new Map<string, unknown>(), new Set<string>()];
    node.items.forEach(({ key, value }, i) => {
      const number = value ? undefined : asOneNumber(this.text, node.items[i - 1]?.value, key);
      if (number) throw this.mistake(key, `"${clipped(number)}" is no number. ${DECIMAL_COMMA}`);
      const name = this.keyOf(key, depth);
      const data = this.convert(value, depth + 1);
      if (name !== undefined) {
        if (own.has(name) && !merged.delete(name))
          throw this.mistake(
            key,
            `not valid YAML or JSON: Map keys must be unique, but "${clipped(name)}" comes again`,
          );
        own.set(name, data);
        return;
      }
      for (const source of [data].flat()) {
        if (!isMapping(source)) throw this.mistake(key, '<< takes a mapping, or a list of them');
        for (const [inner, item] of Object.entries(source)) {
          if (own.has(inner)) continue;
          own.set(inner, item);
          merged.add(inner);
        }
      }
    });
    return Object.fromEntries(own);
  }

  /** None for the `<<` of a merge. */
  private keyOf(node: ParsedNode, depth: number): string | undefined {
    const converted = this.convert(node, depth + 1);
    const key = (isScalar(node) ? node.value : converted) as
      string | number | symbol | object | null;
    if (typeof key === 'symbol') return undefined;
    if (typeof key !== 'object') return composed(String(key));
    if (key === null) return '';
    throw this.mistake(node, 'a key must be a name, and not a list or a mapping');
  }

  private count(node: ParsedNode, size: number, height: number): void {
    this.size += size;
    this.height = Math.max(this.height, height);
    const through = isAlias(node) ? 'with its aliases, ' : '';
    if (this.size > MAX_VALUES) throw this.mistake(node, through + TOO_MANY);
    if (height > MAX_NESTING)
      throw this.mistake(node, `${through}it is nested over ${MAX_NESTING} deep`);
  }

  private mistake(node: ParsedNode, problem: string): Error {
    return this.options.mistake(node.range[0], problem);
  }
}

export function parseYaml(text: string, options: YamlOptions): Yaml {
  const root = withoutStacks(() => parseTree(text, options));
  const converter = new Converter(text, options);
  return { data: converter.convert(root, 0), root, targets: converter.targets };
}
