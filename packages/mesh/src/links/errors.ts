export type LinkFaultName =
  | 'malformed-frame'
  | 'oversized-frame'
  | 'unsupported-version'
  | 'unexpected-frame'
  | 'bad-sequence'
  | 'bad-acknowledgement'
  | 'window-exceeded'
  | 'extra-stream'

/** A member broke the link protocol. It ends the connection and reaches the user as a name only. */
export class LinkFault extends Error {
  override readonly name = 'LinkFault'

  constructor(readonly fault: LinkFaultName) {
    super(fault)
  }
}

export class PortInUseError extends Error {
  override readonly name = 'PortInUseError'

  constructor(
    readonly host: string,
    readonly port: number,
  ) {
    super(`port ${port} on ${host} is already in use: stop the process that holds it, or choose another port`)
  }
}

export class ListenError extends Error {
  override readonly name = 'ListenError'

  constructor(host: string, port: number, cause: unknown) {
    const code = /\bE[A-Z_]{4,}\b/.exec(String(cause))?.[0] ?? String(cause)
    super(
      `cannot listen on port ${port} of ${host} (${code}): ` +
        'use an address of this machine and a port that this user may open',
      { cause },
    )
  }
}

export class LinksStoppedError extends Error {
  override readonly name = 'LinksStoppedError'

  constructor() {
    super('the links were stopped')
  }
}
