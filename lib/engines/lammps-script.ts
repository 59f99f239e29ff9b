// The language of LAMMPS's inputs, as far as it can be followed without running it.

/** By name, every value that a variable may take. */
export type Variables = Map<string, Set<string>>;

/** The most substitutions in one word, and its greatest length, since a variable may be made of itself. */
const LIMIT = { steps: 1000, length: 4096 };

/** A line that ends in `&` goes on, `#` starts a comment, and quotes make one word. */
export function* commandsOf(text: string): Generator<{ line: number; words: string[] }> {
  const token =
    /"""([^]*?)"""|"([^"\n]*)"|'([^'\n]*)'|(#.*|&[^\S\n]*\n)|(\n)|([^\s#]+?(?=&[^\S\n]*\n|[\s#]))/g;
  let [line, first, words] = [1, 1, [] as string[]];
  for (const match of `${text}\n`.matchAll(token)) {
    const [whole, triple, double, single, , end, plain] = match as (string | undefined)[];
    const word = triple ?? double ?? single ?? plain;
    if (words.length === 0) first = line;
    if (word !== undefined) words.push(word);
    line += (whole ?? '').split('\n').length - 1;
    if (!end || words.length === 0) continue;
    yield { line: first, words };
    words = [];
  }
}

/** The commands in all branches of an `if`. Any other command has none. */
export function branchesOf([name, , , ...rest]: readonly string[]): string[][] {
  if (name !== 'if') return [];
  return rest
    .filter((word, i) => word !== 'else' && word !== 'elif' && rest[i - 1] !== 'elif')
    .flatMap((text) => [...commandsOf(text)].map(({ words }) => words));
}

/** Those of `-var` and `-v`. The first value may be a negative number, and a launcher's own `-v` has none. */
export function variablesOf(command: readonly string[]): Map<string, string[]> {
  const variables = new Map<string, string[]>();
  command.forEach((word, i) => {
    const [name = '', ...rest] = command.slice(i + 1);
    if (!/^-v(ar)?$/.test(word) || !/^\w+$/.test(name) || variables.has(name)) return;
    const end = rest.findIndex((value, k) => k > 0 && value.startsWith('-'));
    variables.set(name, end < 0 ? rest : rest.slice(0, end));
  });
  return variables;
}

/** The values that a `variable` command gives. `$` stands for those that only LAMMPS can work out. */
export function valuesOf([, , style, ...values]: readonly string[]): string[] {
  if (style === 'delete') return [];
  if (/^(index|string|world|universe)$/.test(style)) return values;
  // LAMMPS prints such numbers as JavaScript does.
  const isPlain = /^(\d{1,15}|-?\d{1,9}\.\d{0,4})$/.test(values.join(' '));
  return style === 'equal' && isPlain ? [String(Number(values[0]))] : ['$ '];
}

/** Every text that a word may become. Where that is not known, a `$` stays in it. */
export function expansionsOf(word: string, variables: Variables): string[] {
  const [done, open] = [[] as string[], [word]];
  for (let step = 0; step < LIMIT.steps && open.length > 0; step++) {
    const [text] = open.splice(-1);
    const use = text.length < LIMIT.length ? /\$(?:\{(\w+)\}|(\w))/.exec(text) : null;
    const values = use && variables.get(use.at(1) ?? use[2]);
    if (!values || open.length + values.size > LIMIT.steps) done.push(text);
    else for (const value of values) open.push(text.replace(use[0], () => value));
  }
  return open.length > 0 ? [...done, word] : done;
}
