// A replica's `node.json`, and the variables of the environment that take the place of its settings.
import * as v from 'valibot'
import { mapping, parseShape, peerName, quoted, versionOne, wholeNumber } from '#core'
import { readJson, within } from '#files'
import { address } from './address.js'
import { serverLimits } from './limits.js'

const origin = v.pipe(
  v.string(),
  v.check(
    (text) => URL.canParse(text) && /^https?:/.test(text) && new URL(text).origin === text,
    (issue) => `expected an origin with no path, such as https://app.example, found ${quoted(issue.input)}`,
  ),
)
const origins = v.pipe(v.array(origin), v.maxLength(serverLimits.origins))
const path = v.pipe(v.string(), v.nonEmpty('expected a path'))
const laneBytesPerSecond = wholeNumber(serverLimits.minLaneBytesPerSecond)
const snapshotBytes = wholeNumber(serverLimits.minSnapshotBytes)
const keptHistoryBytes = v.lazy((given) =>
  typeof given === 'string' ? v.literal('all', 'expected bytes, or "all"') : wholeNumber(0),
)
const tls = mapping({ cert: path, key: path })

const settings = mapping({
  version: versionOne,
  name: peerName,
  listen: v.optional(mapping({ api: v.optional(address), link: v.optional(address) }), {}),
  types: v.optional(v.array(v.string()), []),
  tls: v.optional(tls),
  /** The path of the file of named tokens. */
  tokens: v.optional(path),
  origins: v.optional(origins, []),
  laneBytesPerSecond: v.optional(laneBytesPerSecond),
  snapshotBytes: v.optional(snapshotBytes),
  /** The first release's folders have none, and keep everything. */
  keptHistoryBytes: v.optional(keptHistoryBytes, 'all'),
})
export type Settings = v.InferOutput<typeof settings>

/** An empty variable counts as unset. */
function variable<T>(
  name: string,
  schema: v.GenericSchema<unknown, T>,
  read: (text: string) => unknown = String,
): T | undefined {
  const text = process.env[name]
  return text ? parseShape(schema, read(text), [`$${name}`]) : undefined
}

const asNumber = (text: string): unknown => (/^\d+$/.test(text) ? Number(text) : text)
const asList = (text: string): unknown => text.trim().split(/\s*,\s*/)

export async function readSettings(file: string): Promise<Settings> {
  const saved = await within(await readJson(file), (data) => parseShape(settings, data))
  const [cert, key] = [variable('HASSE_TLS_CERT', path), variable('HASSE_TLS_KEY', path)]
  const pair = { ...saved.tls, ...(cert && { cert }), ...(key && { key }) }
  return {
    ...saved,
    listen: {
      api: variable('HASSE_LISTEN_API', address) ?? saved.listen.api,
      link: variable('HASSE_LISTEN_LINK', address) ?? saved.listen.link,
    },
    tls: (cert ?? key) ? parseShape(tls, pair, ['$HASSE_TLS_CERT and $HASSE_TLS_KEY']) : saved.tls,
    tokens: variable('HASSE_TOKENS_FILE', path) ?? saved.tokens,
    origins: variable('HASSE_ORIGINS', origins, asList) ?? saved.origins,
    laneBytesPerSecond:
      variable('HASSE_LANE_BYTES_PER_SECOND', laneBytesPerSecond, asNumber) ?? saved.laneBytesPerSecond,
    snapshotBytes: variable('HASSE_SNAPSHOT_BYTES', snapshotBytes, asNumber) ?? saved.snapshotBytes,
    keptHistoryBytes:
      variable('HASSE_KEPT_HISTORY_BYTES', keptHistoryBytes, asNumber) ?? saved.keptHistoryBytes,
  }
}
