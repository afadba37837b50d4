// A replica lies under load, is convicted, and is replaced by a spare, with no operator and no error for the caller.
//
//   npx -c 'node examples/replace-a-liar.js'
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { connect } from 'hasse/client'
import { audit } from 'hasse/evidence'

const dir = mkdtempSync(join(tmpdir(), 'hasse-'))
execFileSync('hasse', ['cluster', 'init', '--dir', dir, '--spares', '1', '--base-port', '7460'])
const up = ['cluster', 'up', '--dir', dir, '--behavior', 'p4=equivocate', '--log-level', 'error', '--json']
const cluster = spawn('hasse', up, { stdio: ['ignore', 'pipe', 'inherit'] })

// The client is given the first roster alone, and follows the change by its certificate.
const roster = JSON.parse(readFileSync(join(dir, 'roster.json'), 'utf8'))
const client = connect({ roster, verify: true, timeout: 30_000 })
const members = () => client.roster.members.map(({ name }) => name)
try {
  await once(cluster.stdout, 'data')
  console.log(`The members are ${members().join(', ')}, and p4 lies.`)
  const counter = client.counter('writes')
  let writes = 0
  for (; members().includes('p4'); writes += 10)
    await Promise.all(Array.from({ length: 10 }, () => counter.add(1)))
  console.log(`The members are ${members().join(', ')}.`)
  console.log(`${writes} writes were acknowledged meanwhile, and the counter reads ${await counter.read()}.`)

  const [{ answer: evidence }] = await client.survey('/v1/evidence')
  console.log(`An audit against the first roster convicts ${audit(evidence, roster).accused.join(', ')}.`)
} finally {
  client.close()
  cluster.kill()
  await once(cluster, 'exit')
  rmSync(dir, { recursive: true })
}
