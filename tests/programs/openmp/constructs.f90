! Each construct orders Fortran's module variables, common blocks and array sections.
! expect: clean
! flags: -fopenmp
module field
  implicit none (type, external)
  private
  public :: n, old, new, own, fibonacci
  integer, parameter :: n = 120
  real :: old(n, 4) = 1, new(n, 4) = 0
  integer :: own = 0
  !$omp threadprivate(own)
contains
  recursive integer function fibonacci(k) result(total)
    integer, intent(in) :: k
    integer :: first, second
    total = k
    if (k < 2) return
    !$omp task shared(first)
    first = fibonacci(k - 1)
    !$omp end task
    !$omp task shared(second)
    second = fibonacci(k - 2)
    !$omp end task
    !$omp taskwait
    total = first + second
  end function fibonacci
end module field

program constructs
  use field, only: n, old, new, own, fibonacci
  use omp_lib, only: omp_lock_kind, omp_init_lock, omp_set_lock, omp_unset_lock, omp_destroy_lock
  implicit none (type, external)
  integer :: i, visits, locked, added
  integer(omp_lock_kind) :: lock
  real, allocatable :: scratch(:)
  character(16) :: text
  common /tallies/ visits, locked
  visits = 0
  locked = 0
  added = 0
  call omp_init_lock(lock)
  !$omp parallel num_threads(3) private(scratch, text) copyin(own)
  allocate (scratch(4))
  !$omp do schedule(dynamic, 5) reduction(+:added)
  do i = 2, n - 1
    scratch = old(i - 1, :) + old(i + 1, :)
    new(i, :) = scratch
    added = added + 1
  end do
  !$omp workshare
  old(2:n - 1, :) = new(2:n - 1, :)
  !$omp end workshare
  !$omp do schedule(guided) ordered
  do i = 2, 20
    own = own + 1
    write (text, "(i0)") i
    !$omp ordered
    old(i, 1) = old(i - 1, 1)
    !$omp end ordered
  end do
  !$omp sections
  new(:, 1) = old(:, 2)
  !$omp section
  new(:, 2) = old(:, 1)
  !$omp end sections
  !$omp critical
  visits = visits + 1
  !$omp end critical
  call omp_set_lock(lock)
  locked = locked + 1
  call omp_unset_lock(lock)
  !$omp single
  if (fibonacci(10) /= 55) error stop
  !$omp task depend(out:new(:, 3))
  new(:, 3) = 7
  !$omp end task
  !$omp task depend(in:new(:, 3))
  new(:, 4) = new(:, 3)
  !$omp end task
  !$omp taskwait
  !$omp taskloop
  do i = 1, n
    old(i, 4) = new(i, 4)
  end do
  !$omp end single
  deallocate (scratch)
  !$omp end parallel
  call omp_destroy_lock(lock)
  if (visits + locked + added /= n + 4) error stop
end program constructs
