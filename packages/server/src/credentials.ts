// What a replica's API shows its callers, and what it asks of them: a certificate, and tokens.
import { createSecureContext } from 'node:tls'
import * as v from 'valibot'
import { asError, InputError, mapping, parseShape, peerName, printable, versionOne } from '#core'
import { readJson, readText, within } from '#files'
import { serverLimits } from './limits.js'

export interface Token {
  readonly name: string
  readonly token: string
  readonly scope: 'read' | 'write'
}

/** As PEM. */
export interface Tls {
  readonly cert: string
  readonly key: string
}

const TOKEN_RULE = `a token is one word of at least ${serverLimits.minTokenLength} ASCII characters`

function isToken(text: unknown): boolean {
  return typeof text === 'string' && text.length >= serverLimits.minTokenLength && /^[!-~]+$/.test(text)
}

const tokenFile = mapping({
  version: versionOne,
  tokens: v.pipe(
    v.array(
      mapping({
        name: peerName,
        token: v.custom<string>(isToken, TOKEN_RULE),
        scope: v.picklist(['read', 'write'], 'expected "read" or "write"'),
      }),
    ),
    v.maxLength(serverLimits.tokens, `at most ${serverLimits.tokens} tokens`),
    v.check(
      (tokens) =>
        (['name', 'token'] as const).every(
          (field) => new Set(tokens.map((each) => each[field])).size === tokens.length,
        ),
      'two have the same name, or the same token',
    ),
  ),
})

export async function readToken(path: string): Promise<string> {
  const token = (await readText(path, serverLimits.tokenFileBytes)).trim()
  if (isToken(token)) return token
  throw new InputError(`${printable(path)}: ${TOKEN_RULE}`)
}

export async function readTokens(path: string): Promise<Token[]> {
  return (await within(await readJson(path), (data) => parseShape(tokenFile, data))).tokens
}

export async function readTls(certPath: string, keyPath: string): Promise<Tls> {
  const [cert, key] = [
    await readText(certPath, serverLimits.pemBytes),
    await readText(keyPath, serverLimits.pemBytes),
  ]
  try {
    if (cert.trim() === '' || key.trim() === '') throw new Error('one is empty')
    createSecureContext({ cert, key })
    return { cert, key }
  } catch (error) {
    throw new InputError(
      printable(
        `${certPath} and ${keyPath} are not a certificate and its key, as PEM: ${asError(error).message}`,
      ),
    )
  }
}
