//! What the driver must know of GCC's and clang's command lines to tell inputs from values.

use std::path::Path;

/// Options whose value is the next word, of either compiler.
const TAKE_A_VALUE: &str = "\
    -A -B -D -F -G -I -J -L -MF -MJ -MQ -MT -T -Tbss -Tdata -Ttext -U -Xanalyzer -Xassembler -Xclang \
    -Xlinker -Xopenmp-target -Xpreprocessor -arch -aux-info -cxx-isystem -dependency-dot \
    -dependency-file -dumpbase -dumpbase-ext -dumpdir -e -fdebug-compilation-dir \
    -fmodules-user-build-path -gcc-toolchain -gen-cdb-fragment-path -idirafter -iframework \
    -imacros -imultiarch -imultilib -include -include-pch -iprefix -iquote -isysroot -isystem \
    -isystem-after -ivfsoverlay -iwithprefix -iwithprefixbefore -iwithsysroot -l -meabi -mllvm \
    -module-dependency-dir -mthread-model -o -resource-dir -rpath -serialize-diagnostics -specs \
    -stdlib++-isystem -target -u -working-directory -wrapper -x -z --assert --config \
    --define-macro --dumpbase --dumpdir --entry --for-assembler --for-linker --force-link \
    --imacros --include --include-directory --include-directory-after --language \
    --library-directory --output --param --prefix --print-file-name --print-prog-name --rtlib \
    --serialize-diagnostics --specs --std --stdlib --sysroot --undefine-macro";

/// Options after which the compiler stops short of linking.
const STOP_EARLY: &str = "\
    -c -S -E -M -MM -fsyntax-only -emit-ast -extract-api -module-file-info -verify-pch --analyze \
    --assemble --compile --dependencies --precompile --preprocess --user-dependencies";

const HEADER_EXTENSIONS: &str = "h H hh hp hpp HPP hxx h++ tcc";
const CXX_EXTENSIONS: &str = "cc cp cpp CPP cxx c++ C ii";
const FORTRAN_EXTENSIONS: &str = "f for ftn f90 f95 f03 f08 F FOR FTN fpp FPP F90 F95 F03 F08";

fn lists(list: &str, word: &str) -> bool {
    list.split(' ').any(|entry| entry == word)
}

pub fn takes_a_value(option: &str) -> bool {
    lists(TAKE_A_VALUE, option)
}

pub fn stops_early(option: &str) -> bool {
    lists(STOP_EARLY, option) || option.starts_with("-fmodule-header")
}

fn has_extension(list: &str, path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| lists(list, &extension.to_string_lossy()))
}

/// Whether compiling this input makes a precompiled header. `language` is that of the last `-x`.
pub fn is_header(path: &Path, language: &str) -> bool {
    match language {
        "none" => has_extension(HEADER_EXTENSIONS, path),
        _ => language.contains("header"),
    }
}

pub fn is_c_source(path: &Path) -> bool {
    has_extension("c i", path)
}

pub fn is_cxx_source(path: &Path) -> bool {
    has_extension(CXX_EXTENSIONS, path)
}

pub fn is_fortran_source(path: &Path) -> bool {
    has_extension(FORTRAN_EXTENSIONS, path)
}
