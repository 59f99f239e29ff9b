// A PyRETIS input is reStructuredText: titles underlined with dashes, and under each `keyword = value`.
import { linesOf } from '../formats/text.js';
import { formatPlace, type Place, RarepathError, suggest } from '../support/errors.js';
import { clipped } from '../support/words.js';
import { Keywords, Located, type Reading, Value } from './keywords.js';
import { parseLiteral } from './literal.js';

/** Only the first word of a title counts. Those that are true may come several times. */
const SECTIONS = {
  Simulation: false,
  System: false,
  'Unit-system': false,
  Engine: false,
  Box: false,
  Particles: false,
  Forcefield: false,
  Potential: true,
  Orderparameter: false,
  'Collective-variable': true,
  TIS: false,
  RETIS: false,
  'Initial-path': false,
  Ensemble: true,
  Output: false,
  Analysis: false,
};

type SectionName = keyof typeof SECTIONS;

const NAMES = Object.keys(SECTIONS) as SectionName[];
const ALIASES = new Map<string, SectionName>([
  ...NAMES.map((name) => [name.toLowerCase(), name] as const),
  ['md', 'Simulation'],
  ['integrator', 'Engine'],
]);

/** A real input has about a hundred. */
const MAX_LINES = 10_000;

interface Line {
  readonly number: number;
  text: string;
}

/** Each title with its lines. A line without `=` goes on from the one before. The heading has no title. */
function splitSections(text: string, file: string): { title: Line; lines: Line[] }[] {
  const lines = linesOf(text, file)
    .map((line, i) => ({ number: i + 1, text: line.split('#', 1)[0].trim() }))
    .filter((line) => line.text !== '');
  if (lines.length > MAX_LINES)
    throw new RarepathError(`${file}: a PyRETIS input may have up to ${MAX_LINES} lines`);
  const sections: { title: Line; lines: Line[] }[] = [];
  lines.forEach((line, i) => {
    if (line.text.startsWith('---')) return;
    if (lines.at(i + 1)?.text.startsWith('---'))
      return void sections.push({ title: line, lines: [] });
    const body = sections.at(-1)?.lines;
    const last = body?.at(-1);
    if (line.text.includes('=') || !last) body?.push(line);
    else last.text += ` ${line.text}`;
  });
  return sections;
}

export class Input implements Reading {
  readonly remarks = new Map<string, number>();
  private readonly sections = new Map<SectionName, Keywords[]>();
  private readonly origins = new Map<string, number>();

  constructor(
    text: string,
    readonly file: string,
  ) {
    for (const { title, lines } of splitSections(text, file)) {
      const keywords = lines.filter((line) => line.text.includes('='));
      for (const { number, text: prose } of lines.slice(0, lines.length - keywords.length))
        new Located(this, number, `"${clipped(prose)}"`).notice('left out, since it has no "="');
      if (keywords.length === 0 && !title.text.includes('=')) continue;
      const section = this.open(title);
      for (const { number, text: line } of keywords) {
        const sign = line.indexOf('=');
        const key = line.slice(0, sign).trim().replace(/\s+/g, ' ');
        const label = `${section.label} ${clipped(key)}`;
        section.add(key, new Value(this, number, label, parseLiteral(line.slice(sign + 1))));
      }
    }
    if (!this.sections.has('Simulation')) {
      throw new RarepathError(
        `${file}: this is no PyRETIS input: it has no section "Simulation", underlined with dashes`,
      );
    }
  }

  /** In the order of their lines. */
  get notices(): string[] {
    return [...this.remarks].sort(([, a], [, b]) => a - b).map(([notice]) => notice);
  }

  /** An empty one if there is none. */
  section(name: SectionName): Keywords {
    return this.all(name).at(0) ?? new Keywords(this, 1, name);
  }

  all(name: SectionName): Keywords[] {
    return this.sections.get(name) ?? [];
  }

  /** Refuses whatever was not read. */
  finish(): void {
    for (const section of [...this.sections.values()].flat()) section.finish();
  }

  /** Notes where a part of the setup comes from, for the checks that come later. */
  trace(place: Place, origin: Located | undefined): void {
    if (origin) this.origins.set(formatPlace(place), origin.line);
  }

  /** That of a place in the setup, or else of the nearest thing around it. */
  lineOf(place: Place): number {
    return (
      this.origins.get(formatPlace(place)) ??
      (place.length > 0 ? this.lineOf(place.slice(0, -1)) : 1)
    );
  }

  private open({ number, text }: Line): Keywords {
    const word = clipped(text.split(/\s/, 1)[0]);
    const name = text.includes('=') ? undefined : ALIASES.get(word.toLowerCase());
    if (!name) {
      const problem = text.includes('=')
        ? 'dashes follow this line, which makes a title of it'
        : `there is no section "${word}" for the internal engine and its tasks. ${suggest(word, NAMES)}`;
      throw new RarepathError(`${this.file}:${number}: ${problem}`);
    }
    const known = this.all(name);
    if (known.length > 0 && !SECTIONS[name]) return known[0];
    const section = new Keywords(this, number, name);
    this.sections.set(name, [...known, section]);
    return section;
  }
}
