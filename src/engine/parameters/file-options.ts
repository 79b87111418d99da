import type { BuildOptions, Settings } from '../core/configuration.js';

type FileOptions = Pick<BuildOptions, 'max_file_size' | 'protected' | 'read_only'>;

/** The options about an index's files and who may use them: only those that are in force. */
export function fileOptionsOf(settings: Settings): FileOptions {
  const { max_file_size } = settings;
  return {
    ...(typeof max_file_size === 'number' && { max_file_size }),
    ...(settings.protected === true && { protected: true }),
    ...(settings.read_only === true && { read_only: true }),
  };
}
