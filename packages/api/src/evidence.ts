// `hasse/evidence`: the verifier alone. It loads no network or database code, and runs in a browser.
export {
  audit,
  type AuditReport,
  type Evidence,
  type Receipt,
  type ReceiptReport,
  verifyReceipt,
} from '#evidence'
export type { Roster } from '#core'
