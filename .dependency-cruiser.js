/** Each of these imports only those after it. */
const LAYERS = [
  "cli/",
  "host/[^/]+\\.ts",
  "host/tools/",
  "host/plugins/",
  "host/pipeline/",
  "host/proxies/",
  "host/grants/",
  "host/pluggables/",
  "host/project/",
  "sandbox/client/",
  "sandbox/runner/",
  "sandbox/guest/",
  "sandbox/wire/",
  "sdk/",
];

const forbid = (name, from, to) => ({ name, severity: "error", from, to });

export default {
  forbidden: [
    ...LAYERS.slice(1).map((layer, index) =>
      forbid(
        "imports-go-down",
        { path: `^${layer}` },
        { path: `^(${LAYERS.slice(0, index + 1).join("|")})` },
      ),
    ),
    forbid("every-file-is-in-a-layer", { pathNot: `^(${LAYERS.join("|")})` }, {}),
    { ...forbid("no-cycle-of-folders", {}, { circular: true }), scope: "folder" },
    forbid("guest-code-stays-in-the-isolate", { pathNot: "^sandbox/guest/" }, { path: "^sandbox/guest/" }),
    forbid(
      "only-the-runner-loads-the-engine",
      { pathNot: "^sandbox/runner/" },
      { path: "node_modules/isolated-vm/" },
    ),
    forbid("the-sdk-imports-nothing", { path: "^sdk/" }, { pathNot: "^sdk/" }),
    forbid("source-does-not-import-dist", {}, { path: "^(dist/|offshoot($|/))" }),
    forbid(
      "only-the-pipeline-bundles-and-reviews",
      { pathNot: "^host/pipeline/" },
      { path: "^host/pipeline/(bundle/bundle|review/review)\\.ts" },
    ),
  ],
  options: { parser: "swc", doNotFollow: { path: "node_modules|^dist/" } },
};
