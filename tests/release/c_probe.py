"""Turns a released header into a C program that prints the layout of whichever rsma.h it is compiled against.

The program compiles only if each field and function still has its type, and links only if each function is exported.
"""

import re
import sys
from pathlib import Path

header = re.sub("//.*", "", Path(sys.argv[1]).read_text())
prototypes = re.findall(r"^[a-z][^;{}()#]*?\b(rsma_\w+)(\([^;]*\));", header, re.MULTILINE)
print('#include <stdio.h>\n#include <rsma.h>\n#define SHOW(x) printf("%s = %zu\\n", #x, (size_t)(x))')
print(*re.findall(r"^[a-z][^;{}()#]*?\brsma_\w+\([^;]*\);", header, re.MULTILINE), sep="\n")
print(f"void *functions[] = {{{', '.join(name for name, _ in prototypes)}}};\nint main(void) {{")
for constant in re.findall(r"(RSMA_\w+) =", header):
    print(f"SHOW({constant});")
for name, body in re.findall(r"typedef struct (\w+) \{(.*?)\}", header, re.DOTALL):
    print(f"SHOW(sizeof({name})); SHOW(_Alignof({name}));")
    for kind, field, extent in re.findall(r"\s*([^;]*?)(\w+)(\[\w+\])?;", body):
        if field != "reserved":
            print(f"SHOW(offsetof({name}, {field}));")
            print(f"SHOW(__builtin_types_compatible_p(__typeof__((({name} *)0)->{field}), {kind}{extent}));")
print("}")
