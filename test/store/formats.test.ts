// Whatever is stored carries a version. A later one is refused as such, even if it has keys that this one lacks.
import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { audit } from 'hasse/evidence'
import { expect, test } from 'vitest'
import { encode } from '#core'
import { exportReplica, formRoster, initCluster } from '#server'
import { FileDisk } from '#files/disk'
import { checksumOf } from '#store/storage/records'
import { SigningLog } from '#store/storage/signing-log'
import { temporaryFolder } from '../kit/index.js'
import { readJson } from './cluster.js'

const later = (data) => ({ novelty: true, ...data, version: 2 })

async function newFolder() {
  const dir = temporaryFolder()
  const roster = await initCluster({ dir, peers: 1 })
  const file = (name) => join(dir, 'p1', name)
  return { roster, file, open: () => exportReplica(file('.'), file('export.jsonl')) }
}

async function onDisk(path, action) {
  const disk = new FileDisk(path)
  await action(disk).finally(() => disk.close())
}

test('roster.json', async () => {
  const { file, open } = await newFolder()
  writeFileSync(file('roster.json'), JSON.stringify({ novelty: true, version: 3 }))
  await expect(open()).rejects.toThrow(/roster.json.*reads versions 1 and 2, not 3/)
})

test.each(['node.json', 'key.json', 'link-key.json'])('%s', async (name) => {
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
  const { roster, file, open } = await newFolder()
  const label = encode({ publicKey: roster.members[0].publicKey, novelty: true, version: 3 })
  await onDisk(file('journal'), (disk) =>
    new SigningLog(disk, 0, new Map(), 1).append([{ key: 'label', bytes: label }]),
  )
  await expect(open()).rejects.toThrow('journal has format 3; this release reads up to 2')
})

test('the objects are rebuilt instead, since they follow from the journal', async () => {
  const { roster, file, open } = await newFolder()
  const label = { recipe: { cluster: roster.cluster, types: {} }, era: 0, heights: [0], journal: 0 }
  const text = Buffer.from(JSON.stringify({ version: 3, label, runs: 'of another layout' }))
  mkdirSync(file('objects'))
  writeFileSync(file('objects/rows-manifest'), Buffer.concat([checksumOf(text), text]))
  expect(await open()).toMatchObject({ rows: 0 })
})
