import { equalData, isRecord } from '#core'
import { clipped } from '../clip.js'
import { html } from './dom.js'

const FIELD_LENGTH = 600

export interface Side {
  readonly title: string
  readonly fields: Readonly<Record<string, unknown>>
}

/** The fields of a message that is given as JSON, which may have been cut short. */
export function fieldsOf(json: string): Side['fields'] {
  try {
    const data: unknown = JSON.parse(json)
    return isRecord(data) ? data : { value: data }
  } catch {
    return { excerpt: json }
  }
}

/** Records in columns, with a row for each field. A row in which they differ is marked. */
export function sideBySide(sides: readonly Side[]): HTMLElement {
  const keys = [...new Set(sides.flatMap(({ fields }) => Object.keys(fields)))]
  const rows = keys.map((key) => {
    const values = sides.map(({ fields }) => (Object.hasOwn(fields, key) ? fields[key] : undefined))
    const differs = values.some((value) => !equalData(value, values[0]))
    const cells = values.map((value) => {
      const text = value === undefined ? '' : clipped(JSON.stringify(value), FIELD_LENGTH)
      return html('td', {}, html('code', {}, differs ? html('mark', {}, text) : text))
    })
    return html('tr', {}, html('th', { scope: 'row' }, differs ? `≠ ${key}` : key), ...cells)
  })
  const titles = sides.map(({ title }) => html('th', { scope: 'col' }, title))
  const head = titles.length > 1 && html('thead', {}, html('tr', {}, html('td'), ...titles))
  return html('table', { class: 'fields' }, head, html('tbody', {}, ...rows))
}
