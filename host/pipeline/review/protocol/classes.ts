import type { Finding } from "../../../../sdk/errors.ts";
import {
  type ClassShape,
  mayDefine,
  memberKey,
  type PluggableShape,
  RESERVED_NAMES,
} from "../../../../sdk/protocol.ts";
import { findBreaches } from "../../../pluggables/breaches.ts";
import type { HostModules } from "../../../pluggables/types.ts";
import { didYouMean } from "../../../project/text.ts";
import { type ExportedClass, exportedClass, exportedClasses } from "../exports.ts";
import type { Evaluator } from "../flow/evaluator.ts";
import { exportsOf } from "../flow/imports.ts";
import type { Module } from "../flow/module.ts";
import { isOpaque } from "../flow/values.ts";
import { finding, quoted, type RuleId } from "../rules.ts";
import type { Place } from "../syntax/positions.ts";
import type { Expectation, ReviewResult } from "../types.ts";
import { shapeWithFields } from "./host-fields.ts";
import { distinctMembers, type FoundMember, type Lineage, lineageOf } from "./lineage.ts";

interface Candidate {
  entry: string;
  cls: ExportedClass;
  lineage: Lineage;
  pluggable: PluggableShape | undefined;
}

function placeOf({ node, frame }: ExportedClass): Place {
  return frame.module.place(node.id ?? node);
}

/** Assigning to the host's member from a method, or to its setter, uses the member and defines nothing. */
function definedMembers({ lineage, pluggable }: Candidate): FoundMember[] {
  const hosts = new Map(pluggable?.members.map((member) => [memberKey(member), member]));
  return lineage.members.filter((member) => {
    const host = hosts.get(memberKey(member));
    if (member.when === "later") return !host && !RESERVED_NAMES.has(member.name);
    return !(
      member.when === "initialised" &&
      host?.kind === "accessor" &&
      host.marker !== "expected" &&
      mayDefine(host)
    );
  });
}

/** Finds the classes that a bundle's entries offer, and checks them against their pluggables. */
export class ClassReview {
  readonly #flow: Evaluator;
  readonly #pluggables: HostModules["pluggables"];
  readonly #candidates = new Map<unknown, Candidate>();
  readonly #findings: Finding[] = [];

  constructor(flow: Evaluator, hostModules: HostModules) {
    this.#flow = flow;
    this.#pluggables = hostModules.pluggables;
  }

  expect(expectation: Expectation, bundleFailed: boolean): void {
    const module = this.#flow.sources.module(expectation.entry);
    const file = this.#flow.sources.files.get(expectation.entry)?.file;
    const start = { file: file ?? expectation.entry, line: 1, column: 1 };
    if ("pluggable" in expectation && !this.#pluggables.has(expectation.pluggable)) {
      this.#reportUnknown(expectation.pluggable, expectation.declaredAt ?? start);
    } else if (module) {
      if ("pluggable" in expectation)
        this.#expectSubclasses(module, expectation.pluggable, start, bundleFailed);
      else this.#expectExport(module, expectation.export, start);
    } else if (
      !bundleFailed &&
      ![...this.#flow.sources.problems.keys()].some(({ id }) => id === expectation.entry)
    ) {
      this.#report(
        "protocol/no-class",
        start,
        `${quoted(expectation.entry)} is not a script, so it exports no class.`,
      );
    }
  }

  finish(): ReviewResult {
    const candidates = [...this.#candidates.values()];
    const bases = new Set(
      candidates.flatMap(({ lineage }) => lineage.classes.slice(1).map(({ node }) => node)),
    );
    const classes = new Map<string, ClassShape>();
    for (const candidate of candidates) {
      const { entry, cls, pluggable } = candidate;
      const members = definedMembers(candidate);
      const breaches = findBreaches(cls.name ?? "The class", members, pluggable);
      // An incomplete class that another extends is an abstract base. Its subclasses answer for its members.
      if (bases.has(cls.node) && breaches.some(({ member }) => !member)) continue;
      const isCertain = !(cls.doubtful || candidate.lineage.mayHaveMore || candidate.lineage.brokenOff);
      for (const { rule, member, message } of breaches) {
        if (member || isCertain) this.#report(rule, member?.place ?? placeOf(cls), message);
      }
      if (cls.name === undefined || classes.has(cls.name) || RESERVED_NAMES.has(cls.name)) {
        const fault =
          cls.name === undefined ? "This class has no name" : `The name ${quoted(cls.name)} is taken`;
        this.#report(
          "protocol/class-name",
          placeOf(cls),
          `${fault}, and classes are discovered by name. Give it one of its own.`,
        );
        continue;
      }
      const shape = { name: cls.name, file: entry, export: cls.export, pluggable: pluggable?.name ?? null };
      classes.set(cls.name, { ...shape, members: distinctMembers(members) });
    }
    return { classes: [...classes.values()], findings: this.#findings };
  }

  #candidate(module: Module, cls: ExportedClass): Candidate {
    const lineage = lineageOf(this.#flow, cls);
    const host = this.#pluggables.get(lineage.pluggable ?? "");
    return { entry: module.source.id, cls, lineage, pluggable: host && shapeWithFields(host) };
  }

  #offer(candidate: Candidate): void {
    const { node, frame } = candidate.cls;
    const identity = frame.call ? frame : node;
    if (!this.#candidates.has(identity)) this.#candidates.set(identity, candidate);
  }

  #expectSubclasses(module: Module, wanted: string, start: Place, bundleFailed: boolean): void {
    const { classes, opaque } = exportedClasses(this.#flow, module);
    const candidates = classes.map((cls) => this.#candidate(module, cls));
    const matching = candidates.filter(
      ({ pluggable }) => pluggable && [pluggable.name, ...pluggable.parents].includes(wanted),
    );
    for (const candidate of matching) this.#offer(candidate);
    const hidden = candidates.find(
      ({ lineage }) => lineage.brokenOff || (lineage.pluggable && !this.#pluggables.has(lineage.pluggable)),
    );
    if (hidden || (matching.length === 0 && opaque.length > 0)) {
      const message = `Review cannot follow how a class is built here. The trial load will check it against ${wanted}.`;
      if (!bundleFailed && !hidden?.lineage.pluggable)
        this.#report("protocol/unchecked", hidden ? placeOf(hidden.cls) : start, message);
    } else if (matching.length === 0) {
      const other = candidates.find(({ pluggable }) => pluggable) ?? candidates[0];
      const detail = other
        ? ` ${other.cls.name ?? "Its class"} extends ${other.pluggable?.name ?? "no pluggable"}.`
        : "";
      const message = `The file exports no class that extends ${wanted}.${detail} Import ${wanted} from "offshoot:pluggables", extend it and export the class.`;
      this.#report("protocol/no-class", other ? placeOf(other.cls) : start, message);
    }
  }

  #expectExport(module: Module, name: string, start: Place): void {
    const found = exportedClass(this.#flow, module, name);
    if (!Array.isArray(found)) {
      this.#offer(this.#candidate(module, found));
      return;
    }
    const { names, complete } = exportsOf(this.#flow, module);
    const mayBeClass = found.some(
      (value) => isOpaque(value) || (value.kind === "code" && /^Function/.test(value.node.type)),
    );
    if (names.has(name) ? mayBeClass : !complete) {
      this.#report(
        "protocol/unchecked",
        start,
        `Review cannot follow how ${quoted(name)} is built. The trial load will check it.`,
      );
    } else {
      const hint = names.has(name) ? "" : didYouMean(name, names.keys());
      this.#report("protocol/no-class", start, `The file exports no class as ${quoted(name)}.${hint}`);
    }
  }

  #reportUnknown(name: string, place: Place): void {
    const offered = [...this.#pluggables.keys()];
    const list =
      offered.length > 0 ? ` It has ${offered.join(", ")}.` : " List its file under modules in offshoot.yml.";
    const message = `The application has no pluggable ${quoted(name)}.${didYouMean(name, offered) || list}`;
    this.#report("protocol/unknown-pluggable", place, message);
  }

  #report(rule: RuleId, place: Place, message: string): void {
    this.#findings.push(finding(rule, place, message));
  }
}
