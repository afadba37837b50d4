// Runs what the docs show, and the scenarios under examples/: npm run examples [-- FILE…].
//
// A page's `sh` and `js` blocks run in order, in a folder of their own that holds a copy of examples/ and has hasse
// installed. `<!-- not run -->` before a block skips it, and `<!-- file: NAME -->` saves it under that name instead.
// A command must succeed, unless its line ends in a comment with "exit code N". What a block leaves running in the
// background lasts until the end of its page. A scenario runs in the simulator, as each `hasse run` in its comments says.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import * as fs from 'node:fs'
import { tmpdir } from 'node:os'
import { delimiter, dirname, join, relative, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'

const ROOT = fileURLToPath(new URL('..', import.meta.url))
const BLOCK_MS = 120_000
const FILES_AT_ONCE = 2
const BLOCK = /^(?: *<!-- (?:(not run)|file: (\S+)) -->\s*\n)?( *)```(\w*).*\n([^]*?)^\3```$/gm

/** The process groups that may still be running. */
const groups = new Set()

function end(group) {
  groups.delete(group)
  try {
    process.kill(-group, 'SIGKILL')
  } catch (error) {
    if (error.code !== 'ESRCH') throw error
  }
}

function blocksIn(page) {
  return [...page.matchAll(BLOCK)].flatMap(
    ({ 1: skipped, 2: file, 3: indent, 4: language, 5: body, index }) => {
      if (skipped || !(file || language === 'sh' || language === 'js')) return []
      const line = page.slice(0, index).split('\n').length
      return { line, file, language, code: body.replace(new RegExp(`^${indent}`, 'gm'), '') }
    },
  )
}

function runsOf(path, scenario) {
  const promised = scenario.split('\n').flatMap((text, i) => {
    const [, command, comment = ''] = /^#\s+(hasse run [^#]*)(#.*)?$/.exec(text) ?? []
    return command ? { line: i + 1, code: `${command} --sim ${comment}` } : []
  })
  const runs = promised.length > 0 ? promised : [{ line: 1, code: `hasse run ${path} --sim` }]
  return runs.map((run) => ({ ...run, language: 'sh' }))
}

function withExitCodes(script) {
  return script.replace(
    /^([^#\n]*\S) +#.*\bexit code (\d+).*$/gm,
    (_, command, code) =>
      `ended=0; ${command} || ended=$?; [ $ended = ${code} ] || { echo "exit code $ended, not ${code}"; exit 1; }`,
  )
}

function newProject() {
  const folder = fs.mkdtempSync(join(tmpdir(), 'hasse-examples-'))
  fs.cpSync(join(ROOT, 'examples'), join(folder, 'examples'), { recursive: true })
  fs.writeFileSync(join(folder, 'package.json'), '{ "type": "module" }\n')
  fs.mkdirSync(join(folder, 'node_modules/.bin'), { recursive: true })
  fs.symlinkSync(ROOT, join(folder, 'node_modules/hasse'))
  fs.symlinkSync(join(ROOT, 'packages/cli/bin/hasse.js'), join(folder, 'node_modules/.bin/hasse'))
  return folder
}

/** Says what went wrong, if anything did. Output goes to a file, since a process in the background would hold a pipe open. */
async function runBlock({ line, file, language, code }, cwd, started) {
  const path = join(cwd, file ?? `.block-${line}.${language}`)
  fs.mkdirSync(dirname(path), { recursive: true })
  fs.writeFileSync(path, file || language === 'js' ? code : `set -eo pipefail\n${withExitCodes(code)}`)
  if (file) return undefined
  const log = fs.openSync(`${path}.log`, 'w')
  const child = spawn(language === 'js' ? process.execPath : 'bash', [path], {
    cwd,
    env: { ...process.env, PATH: join(cwd, 'node_modules/.bin') + delimiter + process.env.PATH },
    stdio: ['ignore', log, log],
    detached: true,
    timeout: BLOCK_MS,
    killSignal: 'SIGKILL',
  })
  fs.closeSync(log)
  groups.add(child.pid)
  started.push(child.pid)
  const [status] = await once(child, 'exit')
  if (status === 0) return undefined
  const output = fs.readFileSync(`${path}.log`, 'utf8').trimEnd().split('\n').slice(-20).join('\n')
  return `${child.killed ? `took over ${BLOCK_MS / 1000} s` : 'failed'}\n${output.replace(/^/gm, '    ')}`
}

/** A block may need those before it, so the first failure ends the file. */
async function runFile(path) {
  const text = fs.readFileSync(join(ROOT, path), 'utf8').replaceAll('\r\n', '\n')
  const blocks = path.endsWith('.md') ? blocksIn(text) : runsOf(path, text)
  if (blocks.length === 0) return []
  const [folder, started, began] = [newProject(), [], performance.now()]
  try {
    for (const block of blocks) {
      const problem = await runBlock(block, folder, started)
      if (problem === undefined) continue
      console.log(`✗ ${path}:${block.line} ${problem}`)
      return [false]
    }
    console.log(`✓ ${path} (${((performance.now() - began) / 1000).toFixed(1)} s)`)
    return [true]
  } finally {
    started.forEach(end)
    fs.rmSync(folder, { recursive: true, force: true, maxRetries: 5 })
  }
}

function filesUnder(folder, pattern) {
  const names = fs.readdirSync(join(ROOT, folder), { recursive: true }).filter((name) => pattern.test(name))
  return names.sort().map((name) => join(folder, name))
}

const named = process.argv.slice(2).map((path) => relative(ROOT, resolve(path)))
const queue =
  named.length > 0
    ? named
    : ['README.md', ...filesUnder('docs', /\.md$/), ...filesUnder('examples', /\.yaml$/)]
const outcomes = []
process.on('exit', () => groups.forEach(end))
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1))
await Promise.all(
  Array.from({ length: FILES_AT_ONCE }, async () => {
    while (queue.length > 0) outcomes.push(...(await runFile(queue.shift())))
  }),
)
const passed = outcomes.filter(Boolean).length
console.log(`${passed} passed, ${outcomes.length - passed} failed`)
if (passed === 0 || passed < outcomes.length) process.exitCode = 1
