// Where the tests find the repository and the binary.

import { join } from "node:path";

export const REPOSITORY = join(__dirname, "../../..");
export const BINARY = process.env.MIXLAB ?? join(REPOSITORY, "target/debug/mixlab");
