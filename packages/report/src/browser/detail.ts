// What is said of the selected arrow or mark.
import type { Arrow, Change, Mark, PageData } from '../model.js'
import { fieldsOf, sideBySide } from './difference.js'
import { type Child, html, note, timeText } from './dom.js'
import { isArrow, type Item } from './scene.js'

function changeOf({ behavior, before, after }: Change): Child[] {
  const sides = [
    ...(before === undefined ? [] : [{ title: 'before', fields: fieldsOf(before) }]),
    ...(after === undefined ? [] : [{ title: 'after', fields: fieldsOf(after) }]),
  ]
  const edit = before === after ? 'Repeated, redirected or delayed' : 'Changed'
  const action = before === undefined ? 'Made up' : after === undefined ? 'Dropped' : edit
  return [html('p', { class: 'faulty' }, `⚠ ${action} by the behaviour ${behavior}.`), sideBySide(sides)]
}

function arrowOf(
  { from, to, sent, received, type, packet, changes }: Arrow,
  { peers, timeline }: PageData,
): Child[] {
  const arrival = received === undefined ? 'never received' : `received at ${timeText(received)}`
  const text = timeline.packets[packet]
  const content = text
    ? sideBySide([{ title: 'message', fields: fieldsOf(text) }])
    : note('Its content is in trace.jsonl.')
  return [
    html(
      'h3',
      {},
      `${timeline.types[type] ?? ''} from ${peers[from]?.name ?? ''} to ${peers[to]?.name ?? ''}`,
    ),
    note(`Sent at ${timeText(sent)}, ${arrival}.`),
    ...(changes?.flatMap(changeOf) ?? [content]),
  ]
}

function markOf({ peer, time, event, title, text, change }: Mark, { peers }: PageData): Child[] {
  return [
    html('h3', {}, `${peers[peer]?.name ?? ''} ${title}`),
    note(`At ${timeText(time)}; event ${event} of the trace.`),
    text !== undefined && html('pre', {}, text),
    ...(change ? changeOf(change) : []),
  ]
}

export function detailOf(item: Item | undefined, data: PageData): Child[] {
  if (item) return isArrow(item) ? arrowOf(item, data) : markOf(item, data)
  return [
    note(
      'Click an arrow or a mark to see it, again for a mark beneath, and drag to pan. Keys: ← and → select, + and − zoom, Shift with ← or → pans, 0 fits.',
    ),
  ]
}
