//! More names for the `Annotate` functions, which no program defines itself.
//!
//! Our header calls `__tsan_NAME`. Many programs carry empty versions of the functions, and the
//! compiler driver has the linker send calls of those to `__wrap_NAME`.

macro_rules! aliases {
    ($($name:ident)+) => {$(
        core::arch::global_asm!(
            concat!(".pushsection .text.deadheat.alias.", stringify!($name), ",\"ax\",@progbits"),
            ".irp prefix, __tsan_, __wrap_",
            concat!(".weak \\prefix\\()", stringify!($name)),
            concat!(".type \\prefix\\()", stringify!($name), ",@function"),
            concat!("\\prefix\\()", stringify!($name), ":"),
            ".endr",
            ".cfi_startproc",
            concat!("jmp __deadheat_own_", stringify!($name)),
            ".cfi_endproc",
            ".popsection",
        );
    )+};
}

aliases! {
    AnnotateBarrierDestroy AnnotateBarrierInit AnnotateBarrierWaitAfter AnnotateBarrierWaitBefore
    AnnotateBenignRace AnnotateBenignRaceSized
    AnnotateCondVarSignal AnnotateCondVarSignalAll AnnotateCondVarWait
    AnnotateEnableRaceDetection AnnotateExpectRace AnnotateFlushExpectedRaces AnnotateFlushState
    AnnotateHappensAfter AnnotateHappensBefore
    AnnotateIgnoreReadsBegin AnnotateIgnoreReadsEnd AnnotateIgnoreSyncBegin AnnotateIgnoreSyncEnd
    AnnotateIgnoreWritesBegin AnnotateIgnoreWritesEnd
    AnnotateMemoryIsInitialized AnnotateMemoryIsUninitialized
    AnnotateMutexIsNotPHB AnnotateMutexIsUsedAsCondVar AnnotateNewMemory AnnotateNoOp
    AnnotatePCQCreate AnnotatePCQDestroy AnnotatePCQGet AnnotatePCQPut
    AnnotatePublishMemoryRange AnnotateUnpublishMemoryRange
    AnnotateRWLockAcquired AnnotateRWLockCreate AnnotateRWLockCreateStatic AnnotateRWLockDestroy
    AnnotateRWLockReleased
    AnnotateThreadName AnnotateTraceMemory
    WTFAnnotateBenignRaceSized WTFAnnotateHappensAfter WTFAnnotateHappensBefore
}
