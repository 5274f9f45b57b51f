import library from "node-inspect-extracted";

export const { format, formatWithOptions, inspect, stripVTControlCharacters } =
  library as unknown as typeof import("node:util");
