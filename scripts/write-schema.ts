// Writes offshoot.schema.json from the description that also validates offshoot.yml.
// Usage: node scripts/write-schema.ts [FILE]
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { VERSION } from "../host/project/settings/check.ts";
import { SETTINGS } from "../host/project/settings/description.ts";
import type { Setting } from "../host/project/settings/types.ts";

const FLAG_WORDS = ["yes", "no", "on", "off"];

function constraints(setting: Setting): object {
  switch (setting.type) {
    case "flag":
      return { enum: [true, false, ...FLAG_WORDS] };
    case "text":
    case "path":
      return { type: "string", minLength: 1 };
    case "version":
      return { type: "string", pattern: VERSION.source };
    case "choice":
      return { enum: setting.choices };
    case "integer":
      return { type: "integer", minimum: setting.min, maximum: setting.max };
    case "list": {
      const takesOneItem = setting.item.type !== "section";
      return { type: ["array", ...(takesOneItem ? ["string"] : []), "null"], items: schemaOf(setting.item) };
    }
    case "named":
      return { type: ["object", "null"], additionalProperties: schemaOf(setting.item) };
    case "section": {
      const properties = Object.entries(setting.keys).map(([key, child]) => [key, schemaOf(child)]);
      return {
        type: ["object", "null"],
        properties: Object.fromEntries(properties),
        required: setting.required,
        additionalProperties: false,
      };
    }
  }
}

function schemaOf(setting: Setting): object {
  return { description: setting.about, default: setting.default, ...constraints(setting) };
}

const schema = {
  $schema: "http://json-schema.org/draft-07/schema#",
  title: "offshoot.yml",
  ...schemaOf(SETTINGS),
};
writeFileSync(
  process.argv[2] ?? join(import.meta.dirname, "../offshoot.schema.json"),
  `${JSON.stringify(schema, null, 2)}\n`,
);
