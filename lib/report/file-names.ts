// From the names that users give to states and CVs, to names of files that are safe on any system.

/** In UTF-8. File systems allow 255, which must also hold the kind of figure and the ending of a draft. */
const MOST_BYTES = 120;
const MOST_CHARACTERS = 60;

/** Letters and digits of any script, with their accents. Those that do not show are left out. */
const WORD = /[\p{L}\p{N}][\p{L}\p{N}\p{M}]*/gu;
const INVISIBLE = /\p{Default_Ignorable_Code_Point}/gu;
const NON_ASCII_SIGN = /[^\p{ASCII}\p{L}\p{N}\p{M}\p{Z}]/gu;

/** Its words, joined by hyphens. A sign beyond ASCII, such as a prime or a dagger, becomes its code point: u2021. */
function slugOf(name: string): string {
  const spelt = name
    .normalize('NFC')
    .replace(INVISIBLE, '')
    .replace(NON_ASCII_SIGN, (sign) => ` u${(sign.codePointAt(0) ?? 0).toString(16)} `);
  const characters = Array.from((spelt.match(WORD) ?? []).join('-')).slice(0, MOST_CHARACTERS);
  while (Buffer.byteLength(characters.join('')) > MOST_BYTES) characters.pop();
  return characters.join('');
}

/** What is the same for two names that some file system takes for one: on macOS and Windows, Φ is φ. */
const folded = (slug: string): string => slug.normalize('NFKD').toUpperCase().toLowerCase();

/** One for each name, and all distinct. A name that has no word, or the words of an earlier one, gets its place in the list. */
export function fileNamesOf(prefix: string, names: readonly string[]): string[] {
  const taken = new Set<string>();
  return names.map((name, i) => {
    let id = name === '' ? prefix : `${prefix}-${slugOf(name) || i}`;
    while (taken.has(folded(id))) id += `-${i}`;
    taken.add(folded(id));
    return id;
  });
}
