/** Loaded on first use, as it builds a segmenter and Unicode tables, a tenth of a whole start. */
export { default as stringWidth } from "string-width";
