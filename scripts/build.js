// Compiles the packages, and bundles the script and the styles that a report page carries inside it.
import { spawnSync } from 'node:child_process'
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { build } from 'esbuild'

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc')
const { status } = spawnSync(process.execPath, [tsc, '-b'], { stdio: ['ignore', 2, 2] })
if (status !== 0) process.exit(status ?? 1)

// Where the compiler infers a type, it names the workspace that holds it. An installed copy knows those only as #name.
for (const name of readdirSync('packages')) {
  const dist = join('packages', name, 'dist')
  for (const file of readdirSync(dist, { recursive: true }).filter((path) => path.endsWith('.d.ts'))) {
    const types = readFileSync(join(dist, file), 'utf8')
    if (types.includes('"@hasse/')) writeFileSync(join(dist, file), types.replaceAll('"@hasse/', '"#'))
  }
}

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
