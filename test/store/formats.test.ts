// Whatever is stored carries a version. A later one is refused as such, even if it has keys that this one lacks.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { ClassicLevel } from 'classic-level'
import { audit } from 'hasse/evidence'
import { expect, test } from 'vitest'
import { encode } from '#core'
import { exportReplica, formRoster, initCluster } from '#server'
import { temporaryFolder } from '../kit/index.js'
import { readJson } from './cluster.js'

const later = (data) => ({ novelty: true, ...data, version: 2 })

async function newFolder() {
  const dir = temporaryFolder()
  const roster = await initCluster({ dir, peers: 1 })
  const file = (name) => join(dir, 'p1', name)
  return { roster, file, open: () => exportReplica(file('.'), file('export.jsonl')) }
}

async function overwrite(path, key, value) {
  const database = new ClassicLevel(path, { valueEncoding: 'view' })
  await database.put(key, value)
  await database.close()
}

test.each(['node.json', 'roster.json', 'key.json', 'link-key.json'])('%s', async (name) => {
  const { file, open } = await newFolder()
  writeFileSync(file(name), JSON.stringify(later(readJson(file(name)))))
  await expect(open()).rejects.toThrow(new RegExp(`${name}.*(reads version 1, not 2|has version 2; only 1)`))
})

test('member.json', async () => {
  const { file } = await newFolder()
  const path = file('member.json')
  writeFileSync(path, JSON.stringify(later(readJson(path))))
  await expect(formRoster([path], file('formed.json'), {})).rejects.toThrow('reads version 1, not 2')
})

test('evidence', async () => {
  const { roster } = await newFolder()
  expect(() => audit(later({ proofs: [] }), roster)).toThrow('reads version 1, not 2')
})

test('an export', async () => {
  const seed = join(temporaryFolder(), 'seed.jsonl')
  writeFileSync(seed, '{"format":"hasse/export/2","era":0}\n{"rows":0}\n')
  await expect(initCluster({ dir: temporaryFolder(), peers: 1, seed })).rejects.toThrow(
    'reads hasse/export/1, not "hasse/export/2"',
  )
})

test('the journal', async () => {
  const { file, open } = await newFolder()
  await overwrite(file('journal'), 'label', encode(later({})))
  await expect(open()).rejects.toThrow('journal has format 2; this release reads 1')
})

test('the objects are rebuilt instead, since they follow from the journal', async () => {
  const { roster, file, open } = await newFolder()
  const label = later({ recipe: { cluster: roster.cluster, types: {} }, era: 0, heights: [0] })
  await overwrite(file('objects'), '\0label', Buffer.from(JSON.stringify(label)))
  await overwrite(file('objects'), 'a row of another layout', Buffer.from('1'))
  expect(await open()).toMatchObject({ rows: 0 })
})
