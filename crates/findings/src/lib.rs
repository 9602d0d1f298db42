//! Findings, and their JSON and text forms.

#![no_std]
