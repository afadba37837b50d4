// Compiles the packages, and bundles the script and the styles that a report page carries inside it.
import { spawnSync } from 'node:child_process'
import { createRequire } from 'node:module'
import { build } from 'esbuild'

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc')
const { status } = spawnSync(process.execPath, [tsc, '-b'], { stdio: ['ignore', 2, 2] })
if (status !== 0) process.exit(status ?? 1)

await build({
  entryPoints: {
    script: 'packages/report/dist/browser/main.js',
    styles: 'packages/report/src/browser/styles.css',
  },
  outdir: 'packages/report/dist/assets',
  bundle: true,
  minify: true,
  target: 'es2023',
})
