// An operator's vote for a change of members, cast at its own running replica. The secret that allows it is in the
// replica's folder, so whoever has only a caller's token cannot.
import { once } from 'node:events'
import { existsSync } from 'node:fs'
import http, { type IncomingMessage } from 'node:http'
import https from 'node:https'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { asError, InputError, isRecord, linesOf, printable } from '#core'
import { readJson, within } from '#files'
import { readToken } from './credentials.js'
import { ReplicaError } from './errors.js'
import { FILES, readFolder } from './folder.js'
import type { ApprovalEvent } from './http/schemas.js'
import { serverLimits } from './limits.js'
import { memberIn, type Replicated } from './roster.js'

export interface ApproveOptions {
  readonly dir: string
  /** Paths of `member.json` files. */
  readonly add?: readonly string[]
  readonly spares?: readonly string[]
  readonly remove?: readonly string[]
  /** An epoch to end, even if nothing else changes. */
  readonly ends?: number
  readonly signal?: AbortSignal
  readonly onWait?: (reason: string) => void
}

export type Approval = Extract<ApprovalEvent, { change: unknown }>

function membersAt(paths: readonly string[] = []): Promise<Replicated[]> {
  return Promise.all(paths.map(async (path) => within(await readJson(path), memberIn)))
}

function failure(status: number, detail: unknown): Error {
  return new (status < 500 ? InputError : ReplicaError)(printable(String(detail)))
}

/** Resolves once the vote is decided. Throws an `InputError` if the change is refused. */
export async function approve({
  dir,
  add,
  spares,
  remove = [],
  ends,
  signal,
  onWait,
}: ApproveOptions): Promise<Approval> {
  const [{ path, listen, member, tls }, wish] = [
    await readFolder(dir),
    { add: await membersAt(add), remove, spares: await membersAt(spares), ends },
  ]
  if (ends === undefined && wish.add.length + wish.remove.length + wish.spares.length === 0)
    throw new InputError('say what is to change, with --add, --remove, --spare or --end-epoch')
  const unreachable = (cause: string): Error =>
    new ReplicaError(printable(`${member.name} must be running to approve a change, and ${cause}`))
  if (!existsSync(join(path, FILES.operatorToken))) throw unreachable('it has never been started')
  const headers = {
    authorization: `Bearer ${await readToken(join(path, FILES.operatorToken))}`,
    'content-type': 'application/json',
  }
  const host = { '0.0.0.0': '127.0.0.1', '::': '::1' }[listen.api.host] ?? listen.api.host
  const sent = (tls ? https : http).request({
    // The replica's own certificate is the one to trust, whatever names it has.
    ...(tls && { ca: tls.cert, allowPartialTrustChain: true, checkServerIdentity: () => undefined }),
    host,
    port: listen.api.port,
    path: '/v1/approvals',
    method: 'POST',
    headers,
    signal,
  })
  try {
    const [response] = (await once(sent.end(JSON.stringify(wish)), 'response')) as [IncomingMessage]
    if (response.statusCode !== 200) {
      const problem: unknown = JSON.parse(await text(response))
      throw failure(response.statusCode ?? 500, isRecord(problem) && problem.detail)
    }
    for await (const line of linesOf(response.setEncoding('utf8'), serverLimits.requestBytes)) {
      if (!line.startsWith('data: ')) continue
      const event = JSON.parse(line.slice('data: '.length)) as ApprovalEvent
      if ('change' in event) return event
      if ('error' in event) throw failure(event.error.status, event.error.detail)
      onWait?.(event.waiting)
    }
    throw new Error('it stopped before the vote was decided')
  } catch (error) {
    if (error instanceof InputError || error instanceof ReplicaError) throw error
    throw signal?.aborted
      ? new ReplicaError('the approval was given up; if it had been cast already, it stands')
      : unreachable(asError(error).message)
  } finally {
    sent.destroy()
  }
}
