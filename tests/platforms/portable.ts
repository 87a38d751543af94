// Every test that needs neither Deno nor Workers.

import "../support/hurry.js";
import "../contract/contract_test.ts";
import "../contract/chains_test.ts";
import "../contract/memory_test.ts";
import "../contract/leftovers_memory_test.ts";
import "../stream/standard_test.ts";
import "../stream/core_test.ts";
import "../stream/combine_test.ts";
import "../stream/depth_test.ts";
import "../stream/errors_test.ts";
import "../stream/inputs_test.ts";
import "../stream/isolation_test.ts";
import "../stream/lifetime_test.ts";
import "../stream/pauses_test.ts";
import "../stream/time_test.ts";
import "../ordered/map_concurrent_test.ts";
import "../ordered/futures_test.ts";
import "../ordered/merge_sorted_test.ts";
import "../io/helpers_test.ts";
import "../io/buffered_test.ts";
import "../io/framing_test.ts";
import "../io/platform_test.ts";
import "../io/protocols_test.ts";
import "../io/text_test.ts";
import "../parallel/scope_test.ts";
