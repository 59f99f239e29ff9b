// From bytes to text. Whatever saved a file, its parser sees composed accents and lines that end in LF.
import { isAscii, isUtf8 } from 'node:buffer';

import { RarepathError } from '../support/errors.js';
import { binaryFormatOf, wrongFormat } from './other-formats.js';

const MAX_LINES = 16_000_000;
const PIECE_LENGTH = 2 ** 20;

/** UTF-16 shows in its byte-order mark, or else in the zero half of a first character that is ASCII. */
function utf16Of([first, second]: Uint8Array): string | undefined {
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return 'utf-16be';
  return undefined;
}

/** `replace` lists all its matches first, which for a whole file could exhaust the memory. */
function inPieces(text: string, transform: (lines: string) => string): string {
  const pieces: string[] = [];
  for (let start = 0, end; start < text.length; start = end) {
    const least = start + PIECE_LENGTH;
    const lineEnd = text.slice(least, least + PIECE_LENGTH + 1).indexOf('\n');
    end = least + (lineEnd < 0 ? PIECE_LENGTH : lineEnd + 1);
    pieces.push(transform(text.slice(start, end)));
  }
  return pieces.join('');
}

/** Each line is UTF-8 if it can be, since a file that two programs have edited may have both. */
function fromUtf8OrWindows(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  const windows = new TextDecoder('windows-1252');
  const decode = (raw: string): string => {
    const line = Buffer.from(raw, 'latin1');
    // Unless it streams, Node 20 decodes this as Latin-1, which lacks the quotes, the dashes and Œ.
    return isUtf8(line) ? line.toString() : windows.decode(line, { stream: true });
  };
  const unmarked = bytes.toString('latin1').replace(/^\xef\xbb\xbf/, '');
  return inPieces(unmarked, (lines) => lines.replace(/^.*[\x80-\xff].*/gm, decode));
}

/** Run by run, since the time to normalise grows as the square of the accents on a letter. */
export function composed(text: string): string {
  return text.replace(/[ -~]?[\x80-\uffff]{1,500}/g, (run) => run.normalize());
}

/** Whether a sign comes more often than `limit`, which shows far sooner than a parser would find it. */
export function hasMoreThan(limit: number, sign: string, text: string): boolean {
  if (text.length <= limit) return false;
  for (let at = -1, count = 0; count <= limit; count++)
    if ((at = text.indexOf(sign, at + 1)) < 0) return false;
  return true;
}

export function lineAt(text: string, offset: number): number {
  let line = 1;
  for (let at = text.indexOf('\n'); at >= 0 && at < offset; at = text.indexOf('\n', at + 1)) line++;
  return line;
}

/**
 * Decodes UTF-8, UTF-16 or Windows-1252, with or without a byte-order mark.
 * @param file is named in messages
 */
export function decodeText(content: Uint8Array, file: string): string {
  const bytes = Buffer.from(content.buffer, content.byteOffset, content.byteLength);
  const other = binaryFormatOf(bytes);
  if (other) throw wrongFormat(file, other);

  const utf16 = utf16Of(bytes);
  let text = utf16 ? new TextDecoder(utf16).decode(bytes) : fromUtf8OrWindows(bytes);
  if (hasMoreThan(MAX_LINES, '\n', text) || hasMoreThan(MAX_LINES, '\r', text))
    throw new RarepathError(`${file}: it has over ${MAX_LINES} lines`);
  if (text.includes('\r')) text = inPieces(text, (lines) => lines.replace(/\r\n?/g, '\n'));
  const garbled = utf16 ? text.search(/[\0\uFFFD]/) : text.indexOf('\0');
  if (garbled >= 0)
    throw new RarepathError(
      `${file}:${lineAt(text, garbled)}: this is not text in UTF-8, UTF-16 or Windows-1252. Is the file binary, or damaged?`,
    );
  // DOS ends a file with Ctrl-Z, and files that were joined have a byte-order mark each.
  if (text.endsWith('\x1a')) text = text.slice(0, -1);
  if (!utf16 && isAscii(bytes)) return text;
  return inPieces(text, (lines) => composed(lines.replace(/^\uFEFF+/gm, '')));
}
