type Operation = 'Read' | 'Write' | 'Create' | 'Describe';

/** Operations by resource type, as `kafka-acls.sh` expands `--producer` and `--consumer`. */
export const ACL_PRESETS: Readonly<Record<'producer' | 'consumer', Readonly<Record<string, readonly Operation[]>>>> = {
  producer: { Topic: ['Write', 'Describe', 'Create'], TransactionalId: ['Write', 'Describe'] },
  consumer: { Topic: ['Read', 'Describe'], Group: ['Read'] },
};
