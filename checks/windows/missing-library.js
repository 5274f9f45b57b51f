// Go programs, such as esbuild, need ProcessPrng from bcryptprimitives.dll, which Wine has only from 8.15 on.

const [HEADERS, SECTION] = [0x200, 0x1000];

/** A 64-bit DLL with no code, whose one export stands for a function of another DLL. */
export function forwardingLibrary(library, name, target) {
  const file = Buffer.alloc(2 * HEADERS);
  const words = (at, values) => values.map((value, index) => file.writeUInt32LE(value, at + 4 * index));
  file.write("MZ");
  words(0x3c, [0x40]);
  // The file header: x86-64, one section, a DLL.
  words(0x40, [0x4550, 0x0001_8664, 0, 0, 0, 0x2022_00f0]);
  // The optional header: its base, alignments, versions and sizes. The first directory is the exports.
  words(0x58, [
    0x20b,
    0,
    0,
    0,
    0,
    0,
    0x8000_0000,
    1,
    SECTION,
    HEADERS,
    6,
    0,
    6,
    0,
    2 * SECTION,
    HEADERS,
    0,
    0x0140_0003,
  ]);
  words(0xc4, [16, SECTION, HEADERS]);
  file.write(".edata", 0x148);
  words(0x150, [HEADERS, SECTION, HEADERS, HEADERS, 0, 0, 0, 0x4000_0040]);
  // The export directory and its three tables. An address within the directory names the function to use instead.
  const [libraryAt, nameAt, targetAt] = [0x40, 0x80, 0xc0];
  words(HEADERS + 12, [SECTION + libraryAt, 1, 1, 1, SECTION + 40, SECTION + 44, SECTION + 48]);
  words(HEADERS + 40, [SECTION + targetAt, SECTION + nameAt, 0]);
  file.write(library, HEADERS + libraryAt);
  file.write(name, HEADERS + nameAt);
  file.write(target, HEADERS + targetAt);
  return file;
}
