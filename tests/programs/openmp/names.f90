! Races on a module variable, a common block and array sections, by the names that they were given.
! expect: race
! flags: -fopenmp
! report: `ledger::balance`
! report: in ledger::deposit
! report: `misses`
! absent: _MOD_
! absent: MAIN__
! absent: _omp_fn
module ledger
  implicit none (type, external)
  private
  public :: balance, deposit
  integer :: balance = 0
contains
  subroutine deposit()
    balance = balance + 1  ! <- race
  end subroutine deposit
end module ledger

program names  ! <- may race
  use ledger, only: balance, deposit
  implicit none (type, external)
  integer :: hits, misses
  real :: row(100)
  common /tallies/ hits, misses
  !$omp parallel num_threads(2)  ! <- the construct
  call deposit()
  misses = misses + 1  ! <- race
  !$omp single
  !$omp task shared(row)
  row(1:60) = 1  ! <- race
  !$omp end task
  !$omp task shared(row)
  row(41:100) = 2  ! <- race
  !$omp end task
  !$omp end single
  !$omp end parallel
  print *, sum(row), balance, misses
end program names
