import "./scripts/offline.mjs";
import { cloudflareTest } from "@cloudflare/vitest-plugin";
import { defineConfig } from "vitest/config";
import { build } from "./scripts/build.mjs";

// The Worker imports its pages from dist/.
await build();

const TIMEOUT = 300_000;
const LONG = "test/**/*.long.test.ts";

/** Files share a process, and so the code that it has already loaded and compiled. */
const inNode = (name, include, exclude = []) => ({
  test: {
    name,
    include,
    exclude,
    testTimeout: TIMEOUT,
    hookTimeout: TIMEOUT,
    isolate: false,
    execArgv: ["--import", new URL("test/support/loader.mjs", import.meta.url).href],
    experimental: { viteModuleRunner: false, nodeLoader: false },
  },
});

export default defineConfig({
  test: {
    silent: "passed-only",
    // The default leaves one core idle, which on two is half of them.
    maxWorkers: "100%",
    projects: [
      // Pure numerics need no runtime, and start much faster without one.
      inNode("unit", ["test/**/*.test.ts"], ["test/{worker,system,external}/**", LONG]),
      {
        plugins: [
          cloudflareTest({
            main: "./src/index.ts",
            miniflare: { bindings: { LOOPBACK: "1" } },
            remoteBindings: false,
            wrangler: { configPath: "./wrangler.toml" },
          }),
        ],
        test: { name: "worker", include: ["test/worker/**/*.test.ts"], testTimeout: TIMEOUT, isolate: false },
      },
      // These start the server as a process of its own.
      inNode("system", ["test/system/**/*.test.ts"], [LONG]),
      // `npm test` leaves these to `npm run test:long`.
      inNode("long", [LONG]),
      // These need more than Node, so `npm test` leaves them to scripts of their own.
      {
        test: { name: "external", include: ["test/external/**/*.test.ts"], testTimeout: TIMEOUT, hookTimeout: TIMEOUT },
      },
    ],
  },
});
