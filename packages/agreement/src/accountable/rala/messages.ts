import type { Fields, Setting } from '#core'
import type { Share } from '../ledger/ledger.js'
import { ledgerLimits } from '../ledger/limits.js'
import { clientCount, ledgerMessages, requestMessages } from '../ledger/messages.js'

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
