// Lets Node itself import the sources. Vite's module runner would put a getter in the way of every imported name, which
// the numerical loops pay for dearly.
import { existsSync, readFileSync } from "node:fs";
import { registerHooks } from "node:module";
import { fileURLToPath } from "node:url";
import { transformSync } from "esbuild";

const isOurs = (url) => url?.startsWith("file:") && !url.includes("/node_modules/");

registerHooks({
  resolve(specifier, context, next) {
    if (!specifier.startsWith(".") || !isOurs(context.parentURL)) return next(specifier, context);
    const files = [`${specifier}.ts`, `${specifier}/index.ts`];
    return next(files.find((file) => existsSync(new URL(file, context.parentURL))) ?? specifier, context);
  },
  load(url, context, next) {
    const loader = isOurs(url) && /\.(ts|json)$/.exec(new URL(url).pathname)?.[1];
    if (!loader) return next(url, context);
    const sourcefile = fileURLToPath(url);
    const { code } = transformSync(readFileSync(sourcefile), {
      loader,
      sourcefile,
      format: "esm",
      sourcemap: "inline",
    });
    return { format: "module", source: code, shortCircuit: true };
  },
});
