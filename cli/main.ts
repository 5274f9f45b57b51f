#!/usr/bin/env node
import { AuditCommand } from "./commands/audit.ts";
import { CallCommand } from "./commands/call.ts";
import { CompletionCommand } from "./commands/completion.ts";
import { DevCommand } from "./commands/dev.ts";
import { DoctorCommand } from "./commands/doctor.ts";
import { InitCommand } from "./commands/init.ts";
import { InstallCommand } from "./commands/install.ts";
import { ListCommand } from "./commands/list.ts";
import { NewCommand } from "./commands/new.ts";
import { OutdatedCommand } from "./commands/outdated.ts";
import { PackCommand } from "./commands/pack.ts";
import { ShipCommand } from "./commands/ship.ts";
import { TypesCommand } from "./commands/types.ts";
import { UninstallCommand } from "./commands/uninstall.ts";
import { VerifyCommand } from "./commands/verify.ts";
import { runCli } from "./run.ts";

await runCli([
  // One a line.
  InitCommand,
  InstallCommand,
  UninstallCommand,
  ListCommand,
  VerifyCommand,
  AuditCommand,
  OutdatedCommand,
  NewCommand,
  PackCommand,
  TypesCommand,
  CallCommand,
  DevCommand,
  DoctorCommand,
  ShipCommand,
  CompletionCommand,
]);
