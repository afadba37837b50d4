import type { Fields, Setting } from '#core'
import type { Share } from '../accountable/ledger.js'
import { ledgerLimits } from '../accountable/limits.js'
import { clientCount, ledgerMessages, requestMessages } from '../accountable/messages.js'

export function shareOf(setting: Setting): Share {
  const clients = clientCount(setting)
  return {
    entries: Math.floor(ledgerLimits.entries / clients),
    bytes: Math.floor(ledgerLimits.bytes / clients),
  }
}

export function messages(is: Fields, setting: Setting) {
  const { entries } = shareOf(setting)
  return [...ledgerMessages(is, setting, entries), ...requestMessages(is, setting, entries)]
}
