import * as fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { stringify } from "yaml";
import { YamlEditor } from "../../host/project/formats/yaml-editor.ts";

function edited(text, change) {
  const editor = new YamlEditor(text, "file.yml");
  change(editor);
  return editor.text;
}

const ADDITIONS = [
  ["", ["a"], { b: 1 }, "a:\n  b: 1\n"],
  ["# only a note", ["a", "b"], 1, "# only a note\na:\n  b: 1\n"],
  ["---\n", ["a", "b"], 1, "---\na:\n  b: 1\n"],
  ["{}\n", ["a"], 1, "\na: 1\n"],
  ["a: 1\n...\n", ["b"], 2, "a: 1\nb: 2\n...\n"],
  [
    "a:\n    x:   0x10   # mine\n\n# next\nb: 1\n",
    ["a", "z"],
    "no",
    'a:\n    x:   0x10   # mine\n    z: "no"\n\n# next\nb: 1\n',
  ],
  ["a: # mine\nb: 1\n", ["a", "x"], 1, "a: # mine\n  x: 1\nb: 1\n"],
  ["a: {} # mine\n", ["a", "x"], 1, "a: # mine\n  x: 1\n"],
  ["a: ~\n", ["a", "x"], 1, "a:\n  x: 1\n"],
  ["a: { x: 1 }\n", ["a", "z"], ["p, q"], 'a: { x: 1, z: ["p, q"] }\n'],
  ["a: [p] # mine\n", ["a", 1], "*.q", 'a: [p, "*.q"] # mine\n'],
  ["a: []\n", ["a", 0], "q", "a: [q]\n"],
  ["a:\n- p # mine\nb: 1\n", ["a", 1], "q", "a:\n- p # mine\n- q\nb: 1\n"],
  ["a: off # mine\n", ["a"], true, "a: true # mine\n"],
  ["a: # mine\n", ["a"], ["q"], "a: [q] # mine\n"],
  ["a:\n  x: |\n    text\nb: 1\n", ["a", "z"], 1, "a:\n  x: |\n    text\n  z: 1\nb: 1\n"],
  ["a:\n  big: 12345678901234567890123\n", ["a", "z"], 1, "a:\n  big: 12345678901234567890123\n  z: 1\n"],
];
for (const [before, path, value, after] of ADDITIONS) {
  test(`sets ${path.join(".")} in ${JSON.stringify(before)}`, () => {
    assert.is(
      edited(before, (editor) => editor.set(path, value)),
      after,
    );
  });
}

const REMOVALS = [
  ["# mine\na:\n  x: 1\n\n# next\nb: 1\n", ["a"], "# mine\n\n# next\nb: 1\n"],
  ["a:\n  x: 1\n", ["a", "x"], "a:\n"],
  ["a: { x: 1, z: 2 }\n", ["a", "x"], "a: { z: 2 }\n"],
  ["a: { x: 1, z: 2 }\n", ["a", "z"], "a: { x: 1 }\n"],
  ["a:\nb: 1", ["a"], "b: 1\n"],
];
for (const [before, path, after] of REMOVALS) {
  test(`removes ${path.join(".")} from ${JSON.stringify(before)}`, () => {
    assert.is(
      edited(before, (editor) => editor.delete(path)),
      after,
    );
  });
}

test("an edit that would reach another key through an anchor is refused", () => {
  const text = "a: &shared\n  x: 1\nb: *shared\n";
  const editor = new YamlEditor(text, "file.yml");
  assert.throws(() => editor.set(["a", "z"], 2), /anchor or alias\. Set a\.z to 2 by hand/);
  assert.throws(() => editor.delete(["a"]), /Remove a by hand/);
  assert.is(editor.text, text);
});

test("adding any data to any document, then removing it, restores the text", async () => {
  const text = fc.oneof(
    fc.string({ unit: "binary", maxLength: 8 }),
    fc.constantFrom("a\nb", "# x", "<<", "no", "a: b", "---", " "),
  );
  const { data } = fc.letrec((tie) => ({
    data: fc.oneof(
      { maxDepth: 2 },
      text,
      fc.integer(),
      fc.boolean(),
      fc.constant(null),
      fc.array(tie("data"), { maxLength: 2 }),
      tie("map"),
    ),
    map: fc.dictionary(
      text.filter((key) => key !== "__proto__"),
      tie("data"),
      { maxKeys: 2, noNullPrototype: true },
    ),
  }));
  const style = fc.record({ indent: fc.constantFrom(2, 4), collectionStyle: fc.constantFrom("any", "flow") });
  const property = fc.property(
    fc.jsonValue({ maxDepth: 1 }),
    style,
    fc.constantFrom(["added"], ["section", "added"]),
    data,
    (mine, options, path, value) => {
      const before = stringify({ section: { mine }, last: 1 }, options);
      const editor = new YamlEditor(before, "file.yml");
      editor.set(path, value);
      assert.equal(new YamlEditor(editor.text, "file.yml").get(path), value);
      editor.delete(path);
      assert.is(editor.text, before);
    },
  );
  await fc.assert(property, { seed: 4, numRuns: Number(process.env.RUNS ?? 500) });
});

test.run();
