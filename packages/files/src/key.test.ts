import {
  chmod,
  link,
  lstat,
  mkdtemp,
  readdir,
  readFile,
  rm,
  stat,
  symlink,
  writeFile,
} from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterEach, beforeEach, expect, test } from 'vitest'
import { ForwardSecureKey, keyToFile, type SecretKey } from '#crypto'
import { createKeyFile, readKeyFile, updateKeyFile } from './key.js'

const fresh = () => ForwardSecureKey.generate(new Uint8Array(32).fill(7), 3)
const to = (period: number) => (key: SecretKey) => (key as ForwardSecureKey).evolve(period)
let folder: string
let path: string

beforeEach(async () => {
  folder = await mkdtemp(join(tmpdir(), 'hasse-key-'))
  path = join(folder, 'key.json')
  await createKeyFile(path, fresh())
})
afterEach(() => rm(folder, { recursive: true }))

test('an evolved key is private, and its old secret is in no file', async () => {
  expect((await stat(path)).mode & 0o777).toBe(0o600)
  await updateKeyFile(path, to(5))
  expect((await stat(path)).mode & 0o777).toBe(0o600)
  expect((await readKeyFile(path)).period).toBe(5)
  expect(await readdir(folder)).toEqual(['key.json'])
  expect(await readFile(path, 'utf8')).not.toContain(keyToFile(fresh()).secretKey.slice(0, 64))
})

test('a key is never overwritten, and a failed update changes nothing', async () => {
  await updateKeyFile(path, to(2))
  await expect(createKeyFile(path, fresh())).rejects.toThrow('never overwritten')
  await expect(updateKeyFile(path, to(1))).rejects.toThrow('cannot go back to 1')
  await expect(updateKeyFile(path, to(8))).rejects.toThrow('needs a new key')
  expect((await readKeyFile(path)).period).toBe(2)
  expect(await readdir(folder)).toEqual(['key.json'])
})

test('of writers at once, none takes the key back', async () => {
  const periods = [6, 1, 4, 2]
  const outcomes = await Promise.allSettled(periods.map((period) => updateKeyFile(path, to(period))))
  const written = periods.filter((_, i) => outcomes[i]?.status === 'fulfilled')
  expect((await readKeyFile(path)).period).toBe(Math.max(...written))
})

test('a draft that a crash left behind is named, and kept', async () => {
  await writeFile(`${path}.new`, '')
  await expect(updateKeyFile(path, to(1))).rejects.toThrow(/delete .*key\.json\.new/)
  expect(await readdir(folder)).toEqual(['key.json', 'key.json.new'])
})

test('no other name of the file keeps the old secret', async () => {
  const alias = join(folder, 'alias')
  await symlink(path, alias)
  await updateKeyFile(alias, to(1))
  expect((await lstat(alias)).isSymbolicLink()).toBe(true)
  expect((await readKeyFile(path)).period).toBe(1)
  await link(path, join(folder, 'copy'))
  await expect(updateKeyFile(path, to(2))).rejects.toThrow('hard links')
})

test('a key that is shared, cut short or missing is refused without a word of its secret', async () => {
  await chmod(path, 0o640)
  await expect(readKeyFile(path)).rejects.toThrow('chmod 600')
  await writeFile(path, `x${keyToFile(fresh()).secretKey}`)
  await expect(readKeyFile(path)).rejects.toThrow(/key\.json: this is not a key file: it is not JSON$/)
  await expect(updateKeyFile(join(folder, 'none'), to(1))).rejects.toThrow('no such file')
})
