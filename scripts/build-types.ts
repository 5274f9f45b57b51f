import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

/** A top-level statement of a declaration file, with the comment above it. */
interface Statement {
  text: string;
  /** The names that it declares, imports or passes on. */
  names: string[];
  kept: boolean;
}

const DECLARATION =
  /^(?:export |declare |abstract )*(?:class|interface|type|function|const|let|namespace) ([\w$]+)/;
const LIST = /^(?:import|export) (?:type )?\{(.*)\}(?: from ["'](.+)["'])?;$/;
const STAR = /^(?:import|export) (?:type )?\*/m;
// So that a project needs no `lib` setting for `using`.
const PREAMBLE = '/// <reference lib="esnext.disposable" />\n';

function withoutComments(text: string): string {
  return text.replace(/\/\*.*?\*\//gs, "").trim();
}

/** `import { a, b }` becomes a statement for each name, so that each can be dropped by itself. */
function parseStatement(text: string): Statement[] {
  const code = withoutComments(text);
  const [, list, from] = LIST.exec(code) ?? [];
  if (list === undefined) return [{ text, names: DECLARATION.exec(code)?.slice(1) ?? [], kept: false }];
  const head = code.slice(0, code.indexOf("{"));
  return (list.match(/[^, ][^,]*/g) ?? []).map((item) => ({
    text: `${head}{ ${item.trim()} }${from ? ` from "${from}"` : ""};\n`,
    names: [item.trim().split(" ").at(-1) as string],
    kept: false,
  }));
}

/** The compiler's declarations, of which only those that the public API reaches are kept. */
class Declarations {
  readonly files = new Map<string, Statement[]>();

  /** Keeps the declarations of a name in a file, or with no name all of the file's. */
  keep(file: string, name?: string): void {
    for (const statement of this.#read(file)) {
      const isWanted = name === undefined || statement.names.includes(name) || STAR.test(statement.text);
      if (statement.kept || !isWanted) continue;
      statement.kept = true;
      this.#keepUsedBy(file, withoutComments(statement.text));
    }
  }

  #keepUsedBy(file: string, code: string): void {
    const follow = (specifier: string, name: string | undefined): void => {
      if (specifier.startsWith("."))
        this.keep(join(dirname(file), specifier.replace(/\.[jt]s$/, ".d.ts")), name);
    };
    const [, item, from] = LIST.exec(code) ?? [];
    if (item && from) {
      follow(
        from,
        item
          .trim()
          .replace(/^type /, "")
          .split(" ")[0],
      );
      return;
    }
    for (const [, specifier, name] of code.matchAll(/(?:import\(|from )"(.+?)"(?:\)\.([\w$]+))?/g))
      follow(specifier as string, name);
    // Strings and the names of members and parameters refer to nothing.
    for (const name of code.replace(/"[^"]*"|[\w$]+\??(?=:|\()/g, "").match(/[\w$]+/g) ?? [])
      this.keep(file, name);
  }

  #read(file: string): Statement[] {
    const statements =
      this.files.get(file) ??
      readFileSync(file, "utf8")
        .split(/(?<=[;}]\n)(?=[a-z/])/)
        .flatMap(parseStatement);
    this.files.set(file, statements);
    return statements;
  }
}

/** Writes the declarations of the entries under `exports` in package.json to dist/types. */
export function buildTypes(root: string): void {
  const tsc = join(root, "node_modules/typescript/bin/tsc");
  execFileSync(process.execPath, [tsc, "-p", "tsconfig.types.json"], { cwd: root, stdio: "inherit" });
  const { exports } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  const declarations = new Declarations();
  for (const { types } of Object.values<{ types?: string }>(exports))
    if (types) declarations.keep(join(root, types));
  rmSync(join(root, "dist/types"), { recursive: true });
  for (const [file, statements] of declarations.files) {
    const text = statements.flatMap(({ text, kept }) => (kept ? text : [])).join("");
    // tsc keeps `.ts` in the specifiers of declarations, which older compilers reject.
    const portable = text.replace(/(["']\.{1,2}\/[^"']+)\.ts(["'])/g, "$1.js$2");
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(
      file,
      `${/Symbol\.\w*ispose|Disposable/.test(text) ? PREAMBLE : ""}${portable}export {};\n`,
    );
  }
}
