/** For a part of Offshoot that is not there, which is most often because a build left it behind. */
export const SHIP_ADVICE =
  "Plugins run from the files of Offshoot and its dependencies, which a bundler leaves out. Deploy node_modules too, or after the build run `offshoot ship FOLDER` on the folder that you deploy, such as dist or .next/standalone.";
