! Each construct lacks the clause or the wait that would order its accesses.
! expect: race
! flags: -fopenmp
module shared_state
  implicit none (type, external)
  private
  integer, volatile, public :: early(64) = 0, copy(64) = 0
  integer, volatile, public :: total = 0, chosen = 0, leaf = 0, named = 0
end module shared_state

program missing_order
  use shared_state, only: early, copy, total, chosen, leaf, named
  implicit none (type, external)
  integer :: i
  !$omp parallel num_threads(2)
  !$omp do schedule(static)
  do i = 1, 64
    early(i) = i  ! <- race
  end do
  !$omp end do nowait
  !$omp do schedule(static)
  do i = 1, 64
    copy(i) = early(65 - i)  ! <- race
  end do
  !$omp do schedule(dynamic)
  do i = 1, 64
    total = total + i  ! <- race
  end do
  !$omp sections
  chosen = 1  ! <- race
  !$omp section
  chosen = 2  ! <- race
  !$omp end sections
  !$omp sections
  !$omp critical (one)
  named = 1  ! <- race
  !$omp end critical (one)
  !$omp section
  !$omp critical (other)
  named = 2  ! <- race
  !$omp end critical (other)
  !$omp end sections
  !$omp single
  !$omp task
  !$omp task
  leaf = 1  ! <- race
  !$omp end task
  !$omp end task
  !$omp taskwait
  leaf = 2  ! <- race
  !$omp end single
  !$omp end parallel
end program missing_order
