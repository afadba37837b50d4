// A throwaway store for the examples: four replicas on this machine, for as long as `use` takes.
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { connect } from 'hasse/client'

/** `use` gets a client that trusts the first roster alone, and that roster. */
export async function withCluster({ init = [], up = [] }, use) {
  const dir = mkdtempSync(join(tmpdir(), 'hasse-'))
  execFileSync('hasse', ['cluster', 'init', '--dir', dir, ...init])
  const flags = ['--dir', dir, '--log-level', 'error', '--json', ...up]
  const cluster = spawn('hasse', ['cluster', 'up', ...flags], { stdio: ['ignore', 'pipe', 'inherit'] })
  const ended = once(cluster, 'exit')
  const roster = JSON.parse(readFileSync(join(dir, 'roster.json'), 'utf8'))
  const client = connect({ roster, verify: true, timeout: 60_000 })
  try {
    const hasStarted = await Promise.race([once(cluster.stdout, 'data'), ended.then(() => false)])
    if (!hasStarted) throw new Error('the cluster did not start')
    await use(client, roster)
  } finally {
    client.close()
    cluster.kill()
    await ended
    rmSync(dir, { recursive: true })
  }
}
