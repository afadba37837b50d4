// What a request's path and query name.
import { itemAt, quoted, suggestion } from '#core'
import type { ObjectName } from '#objects'
import { heights, Problem } from '#store'
import type { Backend } from '../backend.js'
import { type Call, parseInput, parseJsonText } from './call.js'

export function objectIn(call: Call, { replica }: Backend): ObjectName {
  let parts: string[]
  try {
    parts = call.path.split('/').slice(3).map(decodeURIComponent)
  } catch {
    throw new Problem(400, 'the path is not percent-encoded UTF-8')
  }
  const [type, name, space] = [itemAt(parts, 0), itemAt(parts, 1), call.parameter('space')]
  const { typeNames } = replica.storage.objects
  if (typeNames.includes(type)) return { type, name, ...(space && { space }) }
  throw new Problem(404, `there is no type ${quoted(type)}; ${suggestion(type, typeNames)}`)
}

export function cutIn(what: string, text: string | null | undefined): number[] | undefined {
  return typeof text === 'string' ? parseInput(heights, parseJsonText(what, `[${text}]`), what) : undefined
}
