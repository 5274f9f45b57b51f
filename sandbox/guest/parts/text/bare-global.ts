/** The global object as @exodus/bytes sees it: without the Buffer and TextDecoder that are built on that library. */
export const bareGlobal = {
  decodeURIComponent,
  escape,
  get TransformStream(): unknown {
    return globalThis.TransformStream;
  },
};
