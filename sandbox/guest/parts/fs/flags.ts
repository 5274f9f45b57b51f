import { codedError } from "../support/errors.ts";

/** Linux's numbers, whatever the host runs on. */
export const constants = Object.freeze({
  ...{ F_OK: 0, X_OK: 1, W_OK: 2, R_OK: 4, COPYFILE_EXCL: 1, COPYFILE_FICLONE: 2 },
  ...{
    O_RDONLY: 0,
    O_WRONLY: 1,
    O_RDWR: 2,
    O_CREAT: 0o100,
    O_EXCL: 0o200,
    O_TRUNC: 0o1000,
    O_APPEND: 0o2000,
  },
  ...{ S_IFMT: 0o170000, S_IFREG: 0o100000, S_IFDIR: 0o40000, S_IFLNK: 0o120000 },
  ...{ S_IFIFO: 0o10000, S_IFSOCK: 0o140000, S_IFBLK: 0o60000, S_IFCHR: 0o20000 },
});

export interface Flags {
  read: boolean;
  write: boolean;
  create: boolean;
  exclusive: boolean;
  truncate: boolean;
  append: boolean;
  sync: boolean;
}

export function parseFlags(flag: string | number): Flags {
  if (typeof flag === "number") {
    const has = (bit: number): boolean => (flag & bit) !== 0;
    return {
      read: !has(constants.O_WRONLY),
      write: has(constants.O_WRONLY | constants.O_RDWR),
      create: has(constants.O_CREAT),
      exclusive: has(constants.O_EXCL),
      truncate: has(constants.O_TRUNC),
      append: has(constants.O_APPEND),
      sync: false,
    };
  }
  if (!/^(rs?|sr|wx?|xw|a[xs]?|[xs]a)\+?$/.test(flag)) {
    throw codedError(TypeError, "ERR_INVALID_ARG_VALUE", `"${flag}" is not a file system flag.`);
  }
  return {
    read: /[r+]/.test(flag),
    write: /[wa+]/.test(flag),
    create: /[wa]/.test(flag),
    exclusive: flag.includes("x"),
    truncate: flag.includes("w"),
    append: flag.includes("a"),
    sync: flag.includes("s"),
  };
}
