// The main job, as a user does it.
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { expect, test } from 'vitest'
import { hasse, temporaryFolder } from './kit/index.js'

const EXAMPLE = resolve('examples/equivocation.yaml')
const read = (...path) => JSON.parse(readFileSync(join(...path), 'utf8'))

test('four processes agree while one lies, and only the genuine proof convicts', async () => {
  const cwd = temporaryFolder()
  const { code, stdout } = await hasse(['run', EXAMPLE, '--out', 'a'], { cwd })
  expect(code).toBe(0)
  expect(stdout).toMatch(/Accused: mallory[^]*hasse audit a\n[^]*Verdict: holds/)
  const files = ['evidence.json', 'logs', 'result.json', 'roster.json', 'scenario.json', 'trace.jsonl']
  expect(readdirSync(join(cwd, 'a'))).toEqual(expect.arrayContaining(files))
  expect(new Set(read(cwd, 'a/result.json').peers.map(({ pid }) => pid)).size).toBe(4)

  const audit = async (edit, roster = 'a/roster.json') => {
    const evidence = read(cwd, 'a/evidence.json')
    edit(evidence.proofs[0])
    writeFileSync(join(cwd, 'e.json'), JSON.stringify(evidence))
    const { code, stdout } = await hasse(['audit', 'e.json', '--roster', roster, '--json'], { cwd })
    const { accused, proofs } = JSON.parse(stdout)
    return `${code} [${accused}] ${proofs[0].reason}`
  }
  const flip = (hex) => hex.slice(0, -1) + (parseInt(hex.at(-1), 16) ^ 1).toString(16)
  expect(await audit(() => {})).toMatch(/^0 \[mallory\] mallory signed both/)
  expect(await audit(({ statements: [first] }) => (first.bytes = flip(first.bytes)))).toMatch(
    /^1 \[\] .*signature/,
  )
  expect(await audit((proof) => (proof.accused = 'alice'))).toMatch(/^1 \[\] .*not "alice"/)
  expect(await audit(({ statements }) => (statements[1] = statements[0]))).toMatch(/^1 \[\] .*same thing/)
  await hasse(['run', EXAMPLE, '--sim', '--out', 'b'], { cwd })
  expect(await audit(() => {}, 'b/roster.json')).toMatch(/^1 \[\] .*cluster/)
  expect((await hasse(['audit', 'b'], { cwd })).stdout).toMatch(/Convicted: mallory[^]*keys are public/)
})

test('the same seed gives the same trace, byte for byte', async () => {
  const cwd = temporaryFolder()
  const trace = async (out, seed) => {
    await hasse(['run', EXAMPLE, '--sim', '--seed', seed, '--out', out], { cwd })
    return readFileSync(join(cwd, out, 'trace.jsonl'), 'utf8')
  }
  const first = await trace('a', '5')
  expect(await trace('b', '5')).toBe(first)
  expect(await trace('c', '6')).not.toBe(first)
})

test('a run replaces an earlier one only when asked, and never a user’s own files', async () => {
  const cwd = temporaryFolder()
  const run = (...flags) => hasse(['run', '--sim', ...flags], { cwd })
  await run('--out', 'a')
  writeFileSync(join(cwd, 'a/notes.txt'), 'mine')
  expect(await run('--out', 'a', '--seed', '2')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--force'),
  })
  expect(read(cwd, 'a/result.json').seed).toBe(1)
  expect((await run('--out', 'a', '--seed', '2', '--force')).code).toBe(0)
  expect(read(cwd, 'a/result.json').seed).toBe(2)
  expect(existsSync(join(cwd, 'a/notes.txt'))).toBe(true)
  mkdirSync(join(cwd, 'b/logs'), { recursive: true })
  expect((await run('--out', 'b', '--force')).code).toBe(2)
})

test('the exit code gives the verdict, and bad input has no stack', async () => {
  const cwd = temporaryFolder()
  const run = (...flags) => hasse(['run', '--sim', ...flags], { cwd })
  expect((await run('--behavior', 'p3=silent', '--behavior', 'p4=silent', '--beyond-bound')).code).toBe(1)
  expect((await run('--timeout', '1ms')).code).toBe(3)
  for (const flags of [['--protocol', 'wtz'], ['--peers', 'four'], ['--bogus'], ['missing.yaml']]) {
    expect(await run(...flags)).toMatchObject({
      code: 2,
      stdout: '',
      stderr: expect.not.stringMatching(/\n\s+at /),
    })
  }
})

test('--json keeps stdout for one document, whatever a plugin prints', async () => {
  const cwd = temporaryFolder()
  writeFileSync(join(cwd, 'noisy.mjs'), `export default { name: 'noisy', create() { console.log('hello') } }`)
  const { stdout, stderr } = await hasse(
    ['run', '--sim', '--json', '--behavior', 'p4=noisy.mjs', '--out', 'a'],
    { cwd },
  )
  expect(JSON.parse(stdout)).toEqual(read(cwd, 'a/result.json'))
  expect(stderr).toBe('hello\n')
  expect(JSON.parse((await hasse(['protocols', '--json'])).stdout)).toContainEqual(
    expect.objectContaining({ id: 'wts' }),
  )
})

test('names and values stay text in the terminal and in paths', async () => {
  const cwd = temporaryFolder()
  const peers = [{ name: '\u001b[2J\n', propose: ['\u009b31m'] }, { name: '../../x' }, { name: '__proto__' }]
  writeFileSync(join(cwd, 's.json'), JSON.stringify({ peers }))
  const { code, stdout } = await hasse(['run', 's.json', '--sim', '--out', 'a'], { cwd })
  expect(code).toBe(0)
  expect(stdout.replaceAll('\n', '')).not.toMatch(/\p{Cc}/u)
  expect(readdirSync(join(cwd, 'a/logs'))).toEqual(['1-__2J_.jsonl', '2-______x.jsonl', '3-__proto__.jsonl'])
})
