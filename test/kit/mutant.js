// A mutant is a copy of the built product with a bug planted in it. Each file in test/mutants lists some:
//
//   { name: 'quorum one short',
//     protocol: 'wts',                            // the protocol that shows the bug
//     printed: true,                              // if the bug is the rule as its paper prints it
//     file: 'agreement/src/wts/machine.ts',       // under packages/
//     find: '…', replace: '…',                    // or, for several, edits: [{ file, find, replace }]
//     violates: 'comparability',                  // the check that fails
//     witness: { peers: 4, network: { … } },      // a scenario; it may hold behaviours and a scheduler as code
//     seeds: 50 }                                 // if the witness needs luck: try seeds 1 to 50
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import ts from 'typescript'

const ROOT = fileURLToPath(new URL('../..', import.meta.url))

/** A witness of p1…pN, of which the last `faulty` have the behaviour. */
export function withLiars(n, faulty, behavior) {
  const peerOf = (_, i) => ({ name: `p${i + 1}`, ...(i >= n - faulty && { behavior }) })
  return { peers: Array.from({ length: n }, peerOf) }
}

export async function loadMutants() {
  const folder = join(ROOT, 'test/mutants')
  const lists = readdirSync(folder).map((file) => import(pathToFileURL(join(folder, file)).href))
  return (await Promise.all(lists)).flatMap((list) => list.default)
}

/** White space in `find` matches any, so that reformatting the source breaks no mutant. */
function patched(source, { file, find, replace }) {
  const words = find.trim().split(/\s+/)
  const pattern = new RegExp(
    words.map((word) => word.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')).join('\\s*'),
    'g',
  )
  const count = source.match(pattern)?.length ?? 0
  if (count !== 1) throw new Error(`${file} holds ${JSON.stringify(find)} ${count} times, not once`)
  return source.replace(pattern, () => replace)
}

/** Lays the copy out as an installed package is, so that it imports nothing of the original. */
export function buildMutant(mutant) {
  mkdirSync(join(ROOT, '.mutants'), { recursive: true })
  const root = mkdtempSync(join(ROOT, '.mutants', 'mutant-'))
  const remove = () => rmSync(root, { recursive: true, force: true })
  const sources = new Map()
  try {
    for (const edit of mutant.edits ?? [mutant]) {
      const { file = mutant.file } = edit
      sources.set(
        file,
        patched(sources.get(file) ?? readFileSync(join(ROOT, 'packages', file), 'utf8'), { ...edit, file }),
      )
    }
  } catch (error) {
    remove()
    throw error
  }
  cpSync(join(ROOT, 'package.json'), join(root, 'package.json'))
  const filter = (path) => path.endsWith('.js') || (!path.endsWith('.ts') && statSync(path).isDirectory())
  for (const name of readdirSync(join(ROOT, 'packages'))) {
    cpSync(join(ROOT, 'packages', name, 'dist'), join(root, 'packages', name, 'dist'), {
      recursive: true,
      filter,
    })
  }
  const compilerOptions = { target: 'es2023', module: 'esnext', verbatimModuleSyntax: true }
  for (const [file, source] of sources) {
    const built = join(root, 'packages', file.replace('/src/', '/dist/').replace(/\.ts$/, '.js'))
    writeFileSync(built, ts.transpileModule(source, { compilerOptions }).outputText)
  }
  return {
    root,
    remove,
    load: (name) => import(pathToFileURL(join(root, 'packages', name, 'dist/index.js')).href),
  }
}
