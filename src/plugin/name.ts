/** A plug-in's name becomes part of a file name, and of PostgreSQL's identifiers. */
export const PLUGIN_NAME = /^[a-z][a-z0-9_]{0,39}$/;

/** The same rule in words, for errors. */
export const NAME_RULE = 'up to 40 lower-case letters, digits and underscores, from a letter on';
