const utf16 = (text) => Buffer.from(text, 'utf16le')

/** Ways of saving a text file that must not change what it means. */
export const savings = [
  ['with a byte-order mark', (text) => `\ufeff${text}`],
  ['as UTF-16', (text) => utf16(`\ufeff${text}`)],
  ['as big-endian UTF-16 with no mark', (text) => utf16(text).swap16()],
  ['with CRLF and blank lines', (text) => `\r\n${text.replaceAll('\n', '\r\n\r\n')}`],
]
