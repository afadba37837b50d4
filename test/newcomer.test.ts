// A careless first hour. Every mistake ends in exit code 2 and a message that names the mend.
import { cpSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { format } from 'node:util'
import { run } from 'hasse'
import { expect, onTestFinished, test, vi } from 'vitest'
import { main } from '#cli'
import { loadPlan } from '#lab'
import { temporaryFolder } from './kit/index.js'

/** In this process, since starting one for each mistake would take far longer than the mistakes. */
async function complaintAbout(...args) {
  let said = ''
  vi.spyOn(console, 'error').mockImplementation((...parts) => void (said += format(...parts)))
  vi.spyOn(process.stderr, 'write').mockImplementation((text) => Boolean((said += text)))
  onTestFinished(() => vi.restoreAllMocks())
  await main(['node', 'hasse', ...args])
  const code = process.exitCode
  process.exitCode = undefined
  process.stdout.removeListener('error', process.stdout.listeners('error').at(-1))
  expect([code, said]).toEqual([2, expect.stringMatching(/^hasse: (?![^]*\n\s+at )/)])
  return said
}

test.each([
  ['examples/equivocation.yaml', 'a scenario goes after `hasse run`'],
  ['run wts', 'write --protocol wts'],
  ['run examples', 'it is a folder'],
  ['run examples/fork/yes-man.js', 'give it to --behavior'],
  ['run --behavior p3=silent p4=silent', 'a --behavior of its own'],
  ['run --sim --out --json', "'--out <dir>' argument missing"],
  ['run --sim --out=', "'--out <dir>' argument missing"],
  ['client --dir --json status', "'--dir <dir>' argument missing"],
  ['run --sim --out README.md', 'a file is in the way'],
  ['run --sim --out README.md/run', 'part of the path is a file'],
  ['run --lattice {map:max}', 'as JSON, such as'],
  ['report README.md', 'give the folder that a run left'],
  ['explore --jobs 17', 'choose from 1 to 16'],
  ['explore --runs 0', 'at least one run'],
  ['explore --time 25h', 'at most 24h'],
  ['replay README.md', 'give the folder that a run left'],
  ['report examples', 'it is no run’s folder'],
])('hasse %s', async (line, mend) => {
  expect(await complaintAbout(...line.split(' '))).toContain(mend)
})

test('--lattice takes one that has parts', async () => {
  expect((await loadPlan({}, { lattice: '{"map":"max"}' })).setting.lattice.name).toBe('map(max)')
})

test('a run’s folder with a file missing, empty or damaged', async () => {
  const folder = temporaryFolder()
  const [whole, broken] = [join(folder, 'whole'), join(folder, 'broken')]
  await run({ peers: 1 }, { sim: true, out: whole })
  const reportWith = (name, text) => {
    cpSync(whole, broken, { recursive: true })
    if (text === undefined) rmSync(join(broken, name))
    else writeFileSync(join(broken, name), text)
    return complaintAbout('report', broken)
  }
  for (const name of ['scenario.json', 'roster.json', 'result.json', 'evidence.json', 'trace.jsonl']) {
    for (const text of [undefined, '', '{"version":1}']) expect(await reportWith(name, text)).toContain(name)
  }
  expect(await reportWith('result.json')).toContain('never finished')
  const endless = '{"type":"trace","version":1}\n{"type":"send","time":1e999}\n'
  expect(await reportWith('trace.jsonl', endless)).toContain('trace.jsonl:2')
  expect(await complaintAbout('run', whole)).toContain(`its scenario is ${join(whole, 'scenario.json')}`)
  symlinkSync('loop', join(folder, 'loop'))
  expect(await complaintAbout('run', join(folder, 'loop'))).toContain('go round in a circle')
})
