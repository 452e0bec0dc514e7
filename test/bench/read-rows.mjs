// The baseline of the start: reads the rows of a data folder's policy, as arrays, and keeps none.
import { Driver } from '../../dist/store/sqlite-driver.js';

const database = new Driver(`${process.argv[2]}/grantline.db`, { readonly: true });
let count = 0;
for (const table of ['acls', 'role_bindings', 'local_users']) {
  const columns = database.prepare("SELECT name FROM pragma_table_info(?) WHERE name <> 'id'").pluck().all(table);
  for (const _ of database.prepare(`SELECT ${columns} FROM ${table}`).raw().iterate()) count++;
}
console.log(count);
