// Opens a file of trajectories, whatever program wrote it.
import { extname } from 'node:path';

import { RarepathError } from '../support/errors.js';
import { BinaryFile } from './binary-file.js';
import { scanDcd } from './dcd-reader.js';
import type { FrameFile, Scan } from './frame-series.js';
import { scanText } from './frame-texts.js';
import { openOpsFile } from './ops.js';
import { binaryFormatOf, HEAD_LENGTH, textFormatOf, wrongFormat } from './other-formats.js';
import { scanTrr } from './trr.js';
import { scanXtc } from './xtc.js';

const text = ({ name }: BinaryFile): Promise<Scan> => scanText(name);

const READERS = new Map<string, (file: BinaryFile) => Scan | Promise<Scan>>([
  ['.dcd', scanDcd],
  ['.xtc', scanXtc],
  ['.trr', scanTrr],
  ...['.pdb', '.ent', '.gro', '.xyz', '.extxyz'].map((ending) => [ending, text] as const),
]);

const HDF5_MARK = '\x89HDF';

async function openSingle(file: BinaryFile, head: Buffer, hasKey: boolean): Promise<FrameFile> {
  const { name } = file;
  const extension = extname(name).toLowerCase();
  const reader = READERS.get(extension);
  // The readers of text name other formats themselves, once they have failed.
  const format =
    binaryFormatOf(head) ?? (reader === text ? undefined : textFormatOf(head.toString('latin1')));
  if (format && format.extension !== extension) throw wrongFormat(name, format);
  if (!reader) {
    throw new RarepathError(
      `frames are read from run files, from OpenPathSampling's .nc and from .dcd, .xtc, .trr, .pdb, .gro and .xyz, and ${name} is none of these`,
    );
  }
  if (hasKey) throw new RarepathError(`${name} is one trajectory, and so has no tags`);
  if (file.size === 0) throw new RarepathError(`${name} is empty`);
  const { isTruncated, ...series } = await reader(file);
  if (series.length === 0) throw new RarepathError(`${name} has no whole frame of positions`);
  return {
    series: [{ ...series, label: name }],
    notices: isTruncated
      ? [`${name} ends within frame ${series.length + 1}, which is left out`]
      : [],
    close: () => Promise.resolve(file.close()),
  };
}

/** @param key chooses from an OpenPathSampling file */
export async function openFrameFile(name: string, key?: string | number): Promise<FrameFile> {
  const file = new BinaryFile(name);
  try {
    const head = file.read(0, Math.min(HEAD_LENGTH, file.size));
    if (head.toString('latin1', 0, HDF5_MARK.length) !== HDF5_MARK)
      return await openSingle(file, head, key !== undefined);
  } catch (error) {
    file.close();
    throw error;
  }
  file.close();
  return openOpsFile(name, file.size, key);
}
