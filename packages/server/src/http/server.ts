import { once } from 'node:events'
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http'
import { createServer as createSecureServer, Server as SecureServer } from 'node:https'
import type { Duplex } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Logger } from 'pino'
import { quoted } from '#core'
import type { Backend } from '../backend.js'
import type { Folder } from '../folder.js'
import { serverLimits } from '../limits.js'
import type { Metrics } from '../metrics.js'
import { DamageError, EPOCH_HEADER, orProblem, Problem, replicaFull } from '#store'
import { socketBudget, type SocketBudget } from '../socket-budget.js'
import { Call } from './call.js'
import type { Guard } from './guard.js'
import { listenOnAll, type Ports } from './listeners.js'
import type { Route } from './route.js'
import { routes } from './routes.js'
import { refuseUnreadable } from './unreadable.js'

function routeOf({ path, request, response }: Call): Route {
  const template = path.replace(
    /^(\/v1\/(?:objects|watch|entries|history|changes))\/[^/]+\/[^/]+$/,
    '$1/{type}/{name}',
  )
  const candidates = routes.filter((route) => route.path === template)
  const route = candidates.find(
    ({ method }) => method === (request.method === 'HEAD' ? 'GET' : request.method),
  )
  if (route) return route
  if (candidates.length === 0) throw new Problem(404, `there is nothing at ${quoted(path)}`)
  const allowed = candidates.map(({ method }) => (method === 'GET' ? 'GET, HEAD' : method)).join(', ')
  response.setHeader('allow', allowed)
  throw new Problem(405, `this path takes ${allowed}`)
}

export class ApiServer {
  readonly #server: Server
  readonly #budget: SocketBudget
  readonly #requests = new Set<Call>()
  readonly #watches = new Set<Call>()
  readonly #room = { bytes: serverLimits.requestBytes }
  /** By connection, the last response that is not over. */
  readonly #latest = new WeakMap<Duplex, ServerResponse>()
  #closing = false
  #ports: Ports | undefined

  private constructor(
    private readonly backend: Backend,
    private readonly guard: Guard,
    private readonly metrics: Metrics,
    private readonly logger: Logger,
  ) {
    this.#budget = socketBudget(backend.replica.membership.configuration.members.length)
    const options = {
      requestTimeout: serverLimits.uploadMs,
      headersTimeout: serverLimits.uploadMs,
      connectionsCheckingInterval: serverLimits.uploadCheckMs,
      maxHeaderSize: serverLimits.headBytes,
      keepAliveTimeout: serverLimits.idleMs,
    }
    const { tls } = backend.folder
    this.#server = tls
      ? createSecureServer({ ...options, ...tls, handshakeTimeout: serverLimits.uploadMs })
      : createServer(options)
    this.#server.on('request', (request, response) => void this.#serve(request, response))
    this.#server.on('clientError', (error, socket) =>
      refuseUnreadable(error, socket, this.#latest.get(socket)),
    )
  }

  static async listen(backend: Backend, guard: Guard, metrics: Metrics, logger: Logger): Promise<ApiServer> {
    const api = new ApiServer(backend, guard, metrics, logger)
    api.#ports = await listenOnAll(api.#server, backend.folder.listen.api, api.#budget.connections)
    return api
  }

  /** Ends the streams of callers who are no longer allowed. */
  reload(folder: Folder): void {
    this.guard.reload(folder)
    if (folder.tls && this.#server instanceof SecureServer) this.#server.setSecureContext(folder.tls)
    for (const call of this.#watches) {
      const refusal = routeOf(call).access === 'operator' || orProblem(() => this.guard.check(call))
      if (refusal instanceof Problem) call.end(refusal)
    }
  }

  /** Lets open requests finish for a moment, and tells the rest that their outcome is unknown. */
  async close(): Promise<void> {
    this.#closing = true
    const closed = once(this.#server, 'close')
    this.#ports?.close()
    const deadline = performance.now() + serverLimits.drainMs
    while (this.#requests.size > 0 && performance.now() < deadline) await sleep(5)
    const problem = new Problem(504, 'the outcome is unknown: the replica is stopping')
    for (const call of [...this.#requests, ...this.#watches]) call.end(problem)
    await sleep(0)
    this.#server.closeAllConnections()
    this.#ports?.drop()
    await closed
  }

  async #serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const call = new Call(request, response, this.#room)
    this.#remember(request.socket, response)
    if (this.guard.greetPage(call)) return
    const began = performance.now()
    let route: Route | undefined
    try {
      route = routeOf(call)
      const { epoch } = this.backend.replica.membership
      if (epoch > 0) response.setHeader(EPOCH_HEADER, epoch)
      if (route.access === 'operator') this.guard.checkOperator(call)
      else if (route.access !== 'public') call.token = this.guard.check(call)
      if (route.access !== 'always') this.#admit(call, route)
      if (route.query) call.allow(route.query)
      await this.#handle(call, route)
    } catch (caught) {
      // It says nothing of the request, which another replica can serve.
      const error =
        caught instanceof DamageError
          ? new Problem(504, 'the outcome is unknown: the replica is repairing its storage')
          : caught
      if (!(error instanceof Problem)) this.logger.error({ err: error, path: call.path }, 'a request failed')
      call.refuse(error instanceof Problem ? error : new Problem(500, 'the replica failed; its log says why'))
    }
    this.#requests.delete(call)
    this.#watches.delete(call)
    const labels = { route: route?.path ?? '', status: response.statusCode }
    const seconds = (performance.now() - began) / 1000
    this.metrics.requests.observe(labels, seconds)
    this.logger.debug({ ...labels, seconds, token: call.token?.name }, 'request')
  }

  /** A read has no effect, so one that a repair cuts short is made again. */
  async #handle(call: Call, route: Route): Promise<void> {
    const { backend } = this
    const { replica } = backend
    try {
      await route.handle(call, backend)
    } catch (error) {
      if (route.method !== 'GET' || call.response.headersSent || !replica.isStopped) throw error
      await Promise.race([backend.repaired(), call.signal.aborted || once(call.signal, 'abort')])
      call.signal.throwIfAborted()
      if (backend.replica === replica) throw error
      await this.#handle(call, route)
    }
  }

  #remember(socket: Duplex, response: ServerResponse): void {
    this.#latest.set(socket, response)
    response.on('finish', () => this.#latest.get(socket) === response && this.#latest.delete(socket))
  }

  #admit(call: Call, { id, isLasting }: Route): void {
    // A spare is healthy, though it serves nobody.
    const unfit = id === 'health' ? this.backend.fault() : this.backend.refusal()
    const refusal = this.#closing ? new Problem(503, 'the replica is stopping') : unfit
    if (refusal) throw refusal
    if (id === 'health') return
    const [open, limit] = isLasting
      ? [this.#watches, this.#budget.watches]
      : [this.#requests, serverLimits.requests]
    if (open.size >= limit) throw replicaFull()
    open.add(call)
  }
}
