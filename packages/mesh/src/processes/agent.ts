// Runs peers on this machine for a launcher on another, which it hears over its standard input alone.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join, sep } from 'node:path'
import type { Bundle } from './control.js'
import { meshLimits } from './limits.js'
import { GREETING, readFrames, type ToAgent, writeFrame } from './pipe.js'
import { LocalSite } from './site.js'

/** Resolves once the launcher has gone or fallen silent, and every process and file that it asked for with it. */
export async function serveLauncher(entry: URL, version: string): Promise<void> {
  const { stdin, stdout } = process
  const site = new LocalSite(entry, (peer, word) => writeFrame(stdout, { type: 'word', peer, word }))
  const folders: string[] = []

  function unpack(bundle: Bundle): string {
    const folder = mkdtempSync(join(tmpdir(), 'hasse-agent-'))
    folders.push(folder)
    for (const [name, bytes] of bundle) {
      const path = join(folder, name)
      if (!path.startsWith(folder + sep)) throw new Error('a module lies outside its folder')
      mkdirSync(dirname(path), { recursive: true })
      writeFileSync(path, bytes)
    }
    return folder
  }

  function obey(frame: ToAgent): void {
    if (frame.type === 'ping')
      return writeFrame(stdout, { type: 'pong', sent: frame.sent, now: process.hrtime.bigint() })
    if (frame.type === 'kill') return site.kill(frame.peer)
    const { command } = frame
    const bundle = 'bundle' in command ? command.bundle : undefined
    site.command(
      frame.peer,
      bundle?.size ? ({ ...command, bundle: undefined, base: unpack(bundle) } as typeof command) : command,
    )
  }

  await new Promise<unknown>((end) => {
    const silence = setTimeout(end, meshLimits.silenceMs).unref()
    const onFrame = (frame: unknown): void => {
      silence.refresh()
      obey(frame as ToAgent)
    }
    readFrames(stdin, onFrame, (problem) => {
      console.error(problem)
      end(undefined)
    })
    stdin.on('close', end).on('end', end)
    stdout.on('error', end)
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, end)
    stdout.write(`${GREETING}${version}\n`)
  })
  stdin.destroy()
  await site.close()
  for (const folder of folders) rmSync(folder, { recursive: true, force: true })
}
