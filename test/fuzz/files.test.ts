// What users' files hold. Each is either refused with a message, or means what it says.
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { run } from 'hasse'
import { expect, test } from 'vitest'
import { parse } from 'yaml'
import { decode, encode, InputError, parseRoster, verifierOf } from '#core'
import { ed25519Signer, ForwardSecureKey, keyToFile } from '#crypto'
import { audit, evidenceOf } from '#evidence'
import { readKeyFile } from '#files'
import { parseJson } from '#files/parse'
import { parseYaml } from '#files/yaml'
import { resolveScenario } from '#lab'
import { writeReport } from '#report'
import { cases } from '../evidence/cases.js'
import { keyOf, roster } from '../evidence/world.js'
import { temporaryFolder } from '../kit/index.js'
import { damagedBytes, damagedData, fuzz, unlessRefused } from './damage.js'

const accepted = (parser) => unlessRefused(InputError, parser)
const damagedText = (text, random) => Buffer.from(damagedBytes(Buffer.from(text), random)).toString()
const read = (...path) => readFileSync(join(...path), 'utf8')

test('JSON', async () => {
  const text = '{"a": [1, {"a": "x\\\\", "b": "\\":{["}], "b": {"\\u0061": null, "c": [[], {}]}}'
  await fuzz(
    'json',
    1000,
    (random) => damagedText(text, random),
    async (damaged) => {
      const data = await accepted(() => parseJson('f', damaged))
      // Unlike `JSON.parse`, this parser refuses a repeated key.
      if (data !== undefined) expect(data).toEqual(parse(damaged, { schema: 'json' }))
    },
  )
})

test('YAML', async () => {
  const text = `a: &x { b: [1, -2.5, "c"], d: &y text }\ne:\n  - <<: *x\n    d: 2\n  - &y [*x]\n  - *y\nf: |\n  g\n`
  const reference = (source) => parse(source, { merge: true, stringKeys: true, logLevel: 'error' })
  expect(parseYaml('f', text).data).toEqual(reference(text))
  await fuzz(
    'yaml',
    300,
    (random) => damagedText(text, random),
    async (damaged) => {
      const document = await accepted(() => parseYaml('f', damaged))
      if (document) expect(document.data).toEqual(reference(damaged))
    },
  )
})

test.each([
  'equivocation.yaml',
  'self-healing.yaml',
  'membership/replace-replicas.yaml',
  'objects/asset-transfer.yaml',
  'objects/snapshot.yaml',
  'objects/state-machine.yaml',
])('the scenario %s', async (name) => {
  const scenario = parse(read('examples', name))
  await fuzz(
    name,
    80,
    (random) => damagedData(scenario, random),
    async (damaged) => {
      const plan = await accepted(() => resolveScenario(damaged, { base: 'examples' }))
      const kept = plan && JSON.parse(JSON.stringify(plan.scenario))
      if (kept) expect((await resolveScenario(kept)).scenario).toEqual(kept)
    },
  )
})

test('rosters', async () => {
  const link = { key: 'ab'.repeat(32), host: '127.0.0.1', port: 7401 }
  const members = roster.members.with(2, { ...roster.members[2], api: 'http://127.0.0.1:7400', link })
  await fuzz(
    'roster',
    500,
    (random) => damagedData({ ...roster, members }, random),
    async (damaged) => {
      const parsed = await accepted(() => parseRoster(damaged))
      if (!parsed) return
      expect(parsed).toEqual(damaged)
      for (const field of ['name', 'publicKey'])
        expect(new Set(parsed.members.map((member) => member[field])).size).toBe(parsed.members.length)
      for (const member of parsed.members)
        expect(verifierOf(member).verify(Uint8Array.of(), new Uint8Array(64), 0)).toBe(false)
    },
  )
})

const convicting = cases.filter(({ valid }) => valid)

test('evidence files convict nobody new', async () => {
  const make = (random) => {
    const { proof, configurations } = random.pick(convicting)
    return { guilty: proof.accused, evidence: damagedData(evidenceOf([proof], configurations), random) }
  }
  await fuzz('evidence', 150, make, async ({ guilty, evidence }) => {
    const report = await accepted(() => audit(evidence, roster))
    expect([[], [guilty]]).toContainEqual(report?.accused ?? [])
  })
})

test('statements that their signer has damaged get a ruling, and convict nobody else', async () => {
  const make = (random) => {
    const { proof, configurations } = random.pick(convicting)
    const at = random.int(0, proof.statements.length - 1)
    const fields = decode(proof.statements[at].bytes)
    const [signer, period] = fields.slice(5)
    const bytes = encode(fields.with(-1, damagedData(fields.at(-1), random)))
    const statements = proof.statements.with(at, { bytes, signature: keyOf(signer, period).sign(bytes) })
    return evidenceOf([{ ...proof, statements }], configurations)
  }
  await fuzz('statements', 150, make, (evidence) => {
    const { accused, proofs } = audit(evidence, roster)
    expect(proofs[0].reason).toMatch(/\w/)
    expect(accused).toEqual(proofs[0].valid ? [evidence.proofs[0].accused] : [])
  })
})

test('a key file gives its own key or none, and no message holds its secret', async () => {
  const path = join(temporaryFolder(), 'key.json')
  const seed = Uint8Array.from({ length: 32 }, (_, i) => 7 * i)
  const evolving = ForwardSecureKey.generate(seed, 2)
  evolving.evolve(1)
  const files = [ed25519Signer(seed), evolving].map(keyToFile)
  const make = (random) => {
    const file = random.pick(files)
    const text = random.chance(0.5)
      ? JSON.stringify(damagedData(file, random))
      : damagedText(JSON.stringify(file), random)
    return { file, text }
  }
  await fuzz('key', 150, make, async ({ file, text }) => {
    writeFileSync(path, text, { mode: 0o600 })
    const outcome = await readKeyFile(path).then(keyToFile, (error) => error)
    if (outcome instanceof InputError) expect(outcome.message).not.toMatch(/[a-f][0-9a-f]{9}/)
    else expect(outcome).toEqual(file)
  })
})

test('a run’s folder', async () => {
  const out = join(temporaryFolder(), 'run')
  const peers = [{ name: 'a' }, { name: 'b', behavior: 'equivocate' }]
  await run({ peers, beyondBound: true }, { sim: true, out })
  const names = ['result.json', 'result.json', 'scenario.json', 'trace.jsonl']
  const texts = Object.fromEntries(names.map((name) => [name, read(out, name)]))
  const make = (random) => {
    const name = random.pick(names)
    const parts = name === 'trace.jsonl' ? texts[name].trim().split('\n') : [texts[name]]
    const at = random.int(0, parts.length - 1)
    return {
      name,
      text: parts.with(at, JSON.stringify(damagedData(JSON.parse(parts[at]), random))).join('\n'),
    }
  }
  await fuzz('folder', 40, make, async ({ name, text }) => {
    writeFileSync(join(out, name), text)
    const page = await accepted(() => writeReport(out))
    if (page) expect(read(page)).toContain('id="run"')
    writeFileSync(join(out, name), texts[name])
  })
})
