import { describe, expect, test } from 'vitest'
import { decode, encode } from '#core'
import { compareMembers, Random } from '#lattice'
import { contextOf } from '../../dist/storage/index.js'
import { createJournal, Journal } from '../../dist/storage/journal.js'
import { rowsOn, RowStore } from '../../dist/storage/row-store.js'
import { Tree } from '../../dist/storage/tree.js'

function memoryDisk(files = new Map()) {
  return {
    files,
    bytesRead: 0,
    list: () => [...files.keys()],
    size: (name) => files.get(name)?.length ?? 0,
    read(name, offset, length) {
      this.bytesRead += length
      return (files.get(name) ?? Buffer.alloc(0)).subarray(offset, offset + length)
    },
    append: (name, bytes) => files.set(name, Buffer.concat([files.get(name) ?? Buffer.alloc(0), bytes])),
    sync: async () => {},
    rename: async (from, to) => void (files.set(to, files.get(from)) && files.delete(from)),
    remove: (name) => files.delete(name),
  }
}

function withFlip({ files }, name, offset) {
  const bytes = Buffer.from(files.get(name))
  bytes[offset] ^= 1 << (offset % 8)
  return memoryDisk(new Map([...files, [name, bytes]]))
}

function newContext(limits = {}, now = () => 0) {
  const after = (_, action) => {
    const immediate = setImmediate(action)
    return () => clearImmediate(immediate)
  }
  return contextOf({
    host: { now, after, fail() {} },
    limits: { blockBytes: 64, cacheBytes: 512, ...limits },
  })
}

const rowsIn = (rows, prefix = '') => [...rows.scan(prefix)].filter(Boolean)
const sorted = (model) => [...model].sort(([a], [b]) => compareMembers(a, b))

describe('a tree', () => {
  async function grown(seed, steps) {
    const [random, disk, model] = [new Random(seed), memoryDisk(), new Map()]
    const tree = new Tree(disk, 't', newContext())
    const text = (most) =>
      Array.from({ length: random.int(1, most) }, () => random.pick([...'ab\0é\uffff😀'])).join('')
    const snapshots = []
    for (let step = 1; step <= steps; step++) {
      const [key, value] = [text(4), random.chance(0.3) ? undefined : text(random.pick([5, 5, 200]))]
      tree.set(key, value)
      if (value) model.set(key, value)
      else model.delete(key)
      if (random.chance(0.02)) snapshots.push([tree.snapshot(), sorted(model)])
      if (random.chance(0.05) || step === steps) await tree.checkpoint(step)
    }
    await tree.close()
    return { tree, disk, model, snapshots, text }
  }

  test.each([1, 2, 3])(
    'is a sorted map through merges and a restart, and its snapshots stay (seed %i)',
    async (seed) => {
      const { tree, disk, model, snapshots, text } = await grown(seed, 1500)
      for (const [snapshot, rows] of snapshots) {
        expect(rowsIn(snapshot)).toEqual(rows)
        snapshot.release()
      }
      expect(disk.list().length).toBeLessThan(16)
      for (const each of [tree, new Tree(disk, 't', newContext())]) {
        for (let i = 0; i < 200; i++) {
          const key = text(4)
          expect(each.get(key)).toBe(model.get(key))
          expect(each.get(key, 20)?.slice(0, 20)).toBe(model.get(key)?.slice(0, 20))
          expect(rowsIn(each, key)).toEqual(sorted(model).filter(([other]) => other.startsWith(key)))
        }
      }
    },
  )

  test('notices a flipped bit in any byte, and a missing file', async () => {
    const { disk, snapshots } = await grown(4, 25)
    for (const [snapshot] of snapshots) snapshot.release()
    const isNoticed = (damaged) => {
      const tree = new Tree(damaged, 't', newContext())
      if (tree.label === undefined) return
      expect(() => [rowsIn(tree), ...tree.verify()]).toThrow('is damaged')
      expect(new Tree(damaged, 't', newContext()).label).toBeUndefined()
    }
    for (const [name, { length }] of disk.files) {
      for (let offset = 0; offset < length; offset++) isNoticed(withFlip(disk, name, offset))
      isNoticed(memoryDisk(new Map([...disk.files].filter(([other]) => other !== name))))
    }
  })

  test('reads little of a long value for its start', async () => {
    const disk = memoryDisk()
    const tree = new Tree(disk, 't', newContext({ blockBytes: 8192 }))
    tree.set('long', 'x'.repeat(250_000))
    await tree.checkpoint(1)
    expect(tree.get('long', 10).slice(0, 10)).toBe('x'.repeat(10))
    expect(disk.bytesRead).toBeLessThan(16_384)
  })
})

async function checkpointed(limits) {
  const clock = { now: 0 }
  const context = newContext(limits, () => clock.now)
  const origin = { fill: async () => ({ era: 0, heights: [], weight: 0 }) }
  const store = await RowStore.open(
    rowsOn(memoryDisk(), context),
    { cluster: 'c', types: {} },
    [],
    origin,
    context,
  )
  let height = 0
  async function advance(to) {
    while (height < to) {
      store.tree.set('row', String(++height))
      await store.checkpoint({ heights: [height], weight: 0, journal: 0 })
    }
  }
  const at = (...heights) => heights.map((each) => store.before([each])?.rows.get('row'))
  return { clock, store, advance, at }
}

test('a read can go back 32 checkpoints, and further while a signed answer holds one', async () => {
  const { clock, store, advance, at } = await checkpointed({})
  await advance(33)
  expect(at(1, 2, 33)).toEqual([undefined, '2', '33'])
  store.hold([33])
  await advance(100)
  expect(at(32, 40)).toEqual([undefined, '33'])
  clock.now = 60_001
  await advance(101)
  expect(at(40)).toEqual([undefined])
})

test('only four are kept once their replaced files are large, and pages hold one for five minutes at most', async () => {
  const { clock, store, advance, at } = await checkpointed({ replacedBytes: 0, mergedRuns: 2 })
  await advance(1)
  store.hold([1])
  await advance(30)
  expect(at(20, 27)).toEqual(['1', '27'])
  for (let height = 31; clock.now < 300_000; height++) {
    expect(at(1)).toEqual(['1'])
    store.renew([1])
    clock.now += 50_000
    await advance(height)
  }
  expect(at(1)).toEqual([undefined])
})

describe('a journal', () => {
  const roster = { cluster: 'c', faults: 0, members: [] }
  const open = (disk) => new Journal(disk, 'key', roster, newContext())
  const load = (journal, key) => journal.load(key) && decode(journal.load(key))

  async function written() {
    const disk = memoryDisk()
    await createJournal(disk, { publicKey: 'key', marker: Buffer.from('markmark') })
    const journal = open(disk)
    await journal.recover()
    for (const height of [1, 2, 3]) {
      journal.save(['0/vouched/0', `0/payload/${height}`].map((key) => ({ key, bytes: encode(height) })))
      await journal.durable()
    }
    return disk
  }

  test('knows what was signed whichever bit flips, and loses at most the one record of history', async () => {
    const disk = await written()
    for (const [name, { length }] of disk.files) {
      for (let offset = 0; offset < length; offset++) {
        const journal = open(withFlip(disk, name, offset))
        await journal.history.catchUp(false)
        expect(load(journal, '0/vouched/0')).toBe(3)
        const kept = [1, 2, 3].filter((height) => load(journal, `0/payload/${height}`) === height)
        expect([kept.length, journal.damaged]).toEqual(name.startsWith('signed') ? [3, [name]] : [2, []])
      }
    }
  })

  test('goes back one record if a crash tore that in both copies, and refuses if an earlier one is lost in both', async () => {
    const disk = await written()
    const [a, b] = disk.list().filter((name) => name.startsWith('signed'))
    const inBoth = (offset) => withFlip(withFlip(disk, a, offset), b, offset)
    expect(load(open(inBoth(disk.size(a) - 1)), '0/vouched/0')).toBe(2)
    expect(() => open(inBoth(30))).toThrow('damaged in both copies')
  })
})
