import { resolve } from "node:path";
import type { Permissions } from "../../../sdk/plugin.ts";
import { splitSecret } from "../../grants/permissions.ts";
import { possiblePaths } from "../../pluggables/find-module.ts";
import { isWithin } from "../../project/paths.ts";
import type { Project } from "../../project/project.ts";
import { parseNetRule, parsePathRule } from "../../project/settings/permission-entries.ts";

/** A top-level domain, or a domain under which anyone can register a name. */
const OPEN_DOMAIN =
  /^\*\.([^.]+|(co|com|org|net|ac|gov)\.\w\w|(s3\.)?amazonaws\.com|(github|gitlab|ngrok)\.io|(pages|workers|deno)\.dev|(vercel|netlify|web|run|ngrok|ngrok-free)\.app|(herokuapp|appspot|trycloudflare|githubusercontent)\.com|(cloudfront|azurewebsites)\.net)$/;
const METADATA_SERVICE = /^(169\.254\.\d+\.\d+|metadata\.google\.internal|\[fd00:ec2::254\])$/;
const SECRET_PATH = /(^|\/)(\.env(\.[^/]*)?|\.git|\.ssh|\.aws|\.npmrc|\.github|secrets?)(\/|$)|\.(pem|key)$/i;
const MASTER_KEY =
  /^(AWS_SECRET_ACCESS_KEY|AWS_SESSION_TOKEN|NPM_TOKEN|NODE_AUTH_TOKEN|ACTIONS_\w*TOKEN|SSH_\w+)$/;

function netProblem(entry: string): string | undefined {
  const { host = "", port } = parseNetRule(entry) ?? {};
  if (host === "*" || OPEN_DOMAIN.test(host))
    return "Anyone can own such a host. Name the hosts that it needs.";
  if (METADATA_SERVICE.test(host)) return "Cloud machines hand out their credentials there. Remove it.";
  return port === "any" ? "Name the port that it needs." : undefined;
}

function pathProblem({ root, settings }: Project, entry: string): string | undefined {
  const path = parsePathRule(entry) ?? ".";
  if (path === ".") return "Name the folder that it needs.";
  if (SECRET_PATH.test(path)) return "Secrets are usually kept there. Name something narrower.";
  const holdsCode =
    path === "node_modules" ||
    settings.modules
      .flatMap(possiblePaths)
      .some((module) => isWithin(resolve(root, path), resolve(root, module)));
  return holdsCode ? "The application's code is there. Name a folder for data." : undefined;
}

/** Why one entry of a plugin's permissions is too broad, if it is. */
export function breadthProblem(
  project: Project,
  power: keyof Permissions,
  entry: string,
): string | undefined {
  if (power === "net" || power === "tcp") return netProblem(entry);
  if (power === "secrets") return netProblem(splitSecret(entry)[1]);
  if (power === "read" || power === "write") return pathProblem(project, entry);
  return power === "env" && MASTER_KEY.test(entry)
    ? "That key opens a whole account. Give the plugin a key of its own."
    : undefined;
}
