// A figure stays on one line with its unit.
export const worded = (text) => text.replace(/(\d) (?=[%°]|(s|ms|dB|Hz|g|m)\b)/g, "$1\u00a0");
