// All that the client needs of the world. A simulation gives it another than the real one.
import type { Member } from '#core'
import type { Verifier } from '#crypto'

export interface HttpRequest {
  /** Below the replica's base URL. */
  readonly route: string
  readonly headers: Readonly<Record<string, string>>
  /** Breaks off the request, and its response too. */
  readonly signal: AbortSignal
  /** With one the method is POST, and otherwise GET. */
  readonly body?: Uint8Array
  /** Called once there is a connection to write to, with any TLS handshake done. */
  readonly onSent?: () => void
}

export interface HttpResponse extends AsyncIterable<Uint8Array> {
  readonly statusCode?: number
  readonly headers: Readonly<Record<string, string | readonly string[] | undefined>>
}

/** The connections to one replica. */
export interface Channel {
  request(request: HttpRequest): Promise<HttpResponse>
  close(): void
}

export interface Platform {
  /** In milliseconds. */
  now(): number
  /** Returns a function that cancels. A timer in the `background` does not keep the program running. */
  after(milliseconds: number, action: () => void, background?: boolean): () => void
  /** Runs the action once this turn of the event loop is over. */
  soon(action: () => void): void
  /** In [0, 1). */
  random(): number
  randomBytes(length: number): Uint8Array
  /** `ca` has the certificates to trust, as PEM. */
  channel(url: string, ca?: string): Channel
  verifierOf(member: Member): Verifier
}

/** The signal ends it early, without an error. */
export function sleep(platform: Platform, milliseconds: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    if (signal?.aborted) return resolve()
    const wake = (): void => {
      cancel()
      signal?.removeEventListener('abort', wake)
      resolve()
    }
    const cancel = platform.after(milliseconds, wake)
    signal?.addEventListener('abort', wake)
  })
}
