// A mutant is a copy of the built product with a bug planted in it. Each mutants.js under test/ lists some:
//
//   { name: 'quorum one short',
//     protocol: 'wts',                            // the protocol that shows the bug
//     printed: true,                              // if the bug is the rule as its paper prints it
//     file: 'broadcast/src/bracha.ts',            // under packages/
//     find: '…', replace: '…',                    // or, for several, edits: [{ file, find, replace }]
//     violates: 'comparability',                  // the check that fails
//     witness: { peers: 4, network: { … } },      // a scenario; it may hold behaviours and a scheduler as code
//     seeds: 50 }                                 // if the witness needs luck: try seeds 1 to 50
//
// For the protocol `store`, a witness is part of a case of its search. A bug without one runs only in `npm run mutation`.
import {
  copyFileSync,
  linkSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import ts from 'typescript'

const ROOT = fileURLToPath(new URL('../..', import.meta.url))
const PACKAGES = join(ROOT, 'packages')
/** By package, those that import it. */
const USERS = new Map(readdirSync(PACKAGES).map((name) => [name, []]))
for (const name of USERS.keys()) {
  const { references = [] } = JSON.parse(readFileSync(join(PACKAGES, name, 'tsconfig.json'), 'utf8'))
  for (const { path } of references) USERS.get(basename(path)).push(name)
}

/** A witness of p1…pN, of which the last `faulty` have the behaviour. */
export function withLiars(n, faulty, behavior) {
  const peerOf = (_, i) => ({ name: `p${i + 1}`, ...(i >= n - faulty && { behavior }) })
  return { peers: Array.from({ length: n }, peerOf) }
}

/** In the order of their folders' names. */
export async function loadMutants() {
  const tests = join(ROOT, 'test')
  const nameOf = (file) => `${basename(dirname(file))}/`
  const lists = readdirSync(tests, { recursive: true })
    .filter((file) => basename(file) === 'mutants.js')
    .sort((a, b) => (nameOf(a) < nameOf(b) ? -1 : 1))
    .map((file) => import(pathToFileURL(join(tests, file)).href))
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

/** The patched packages, and all that import them. */
function affectedBy(files) {
  const affected = new Set(files.map((file) => file.split('/')[0]))
  for (const name of affected) for (const user of USERS.get(name) ?? []) affected.add(user)
  return affected
}

function linkScripts(from, to) {
  mkdirSync(to, { recursive: true })
  for (const entry of readdirSync(from, { withFileTypes: true })) {
    const paths = [join(from, entry.name), join(to, entry.name)]
    if (entry.isDirectory()) linkScripts(...paths)
    else if (/\.(js|css)$/.test(entry.name)) linkSync(...paths)
  }
}

/** By file. Throws if the code no longer holds what the mutant replaces. */
export function sourcesOf(mutant) {
  const sources = new Map()
  for (const edit of mutant.edits ?? [mutant]) {
    const { file = mutant.file } = edit
    const source = sources.get(file) ?? readFileSync(join(PACKAGES, file), 'utf8')
    sources.set(file, patched(source, { ...edit, file }))
  }
  return sources
}

/**
 * Lays the copy out as an installed package is. Node loads a module once for each real path, so the packages that the
 * bug cannot touch are symbolic links, and the others are hard ones.
 */
export function buildMutant(mutant) {
  const sources = sourcesOf(mutant)
  mkdirSync(join(ROOT, '.mutants'), { recursive: true })
  const root = mkdtempSync(join(ROOT, '.mutants', 'mutant-'))
  const packages = join(root, 'packages')
  mkdirSync(packages)
  copyFileSync(join(ROOT, 'package.json'), join(root, 'package.json'))
  const affected = affectedBy([...sources.keys()])
  for (const name of readdirSync(PACKAGES)) {
    if (affected.has(name)) linkScripts(join(PACKAGES, name, 'dist'), join(packages, name, 'dist'))
    else symlinkSync(join(PACKAGES, name), join(packages, name))
  }
  linkScripts(join(PACKAGES, 'cli/bin'), join(packages, 'cli/bin'))
  const compilerOptions = { target: 'es2023', module: 'esnext', verbatimModuleSyntax: true }
  for (const [file, source] of sources) {
    const built = join(packages, file.replace('/src/', '/dist/').replace(/\.ts$/, '.js'))
    // Writing through the link would plant the bug in the original.
    rmSync(built)
    writeFileSync(built, ts.transpileModule(source, { compilerOptions }).outputText)
  }
  return {
    command: join(packages, 'cli/bin/hasse.js'),
    remove: () => rmSync(root, { recursive: true, force: true }),
    load: (name, module = 'index') => import(pathToFileURL(join(packages, name, `dist/${module}.js`)).href),
  }
}
